"""Gather for a report where a ranking's numbers come from."""

from pipeline.demo import DEMO_SITE
from pipeline.reading.method import around_text, method_sentence
from pipeline.workdir.meta import Meta
from reports.provenance import LinksTo, Provenance, RankingKind

SOURCES = {
    "html": "article pages (HTML)",
    "api": "the Action API",
    "dump": "SQL dumps",
    "wikitext": "wikitext",
    "editions": "editions joined by Wikidata item",
}
SCOPES = {
    "prose": "prose: the running text only",
    "written": "written: typed by an editor, in templates and footnotes too",
    "content": "content: the whole article",
    "all": "all: the whole page, menus included",
}


def kind_of(ranking: Meta) -> RankingKind:
    return RankingKind(bool(ranking.origin.get("weighted")), bool(ranking.settings["reverse"]))


def provenance(name: str, ranking: Meta, links_to: LinksTo | None) -> Provenance:
    origin, settings, summary = ranking.origin, ranking.settings, ranking.summary
    crawled, pages = origin.get("crawled_pages", summary["pages"]), summary["pages"]
    files = ", ".join(origin.get("files", ())[:3])
    hosts = [site.partition("//")[2] for site in origin.get("editions", ())]
    facts = {
        "Site": origin["site"],
        "Editions": ", ".join(hosts),
        "Source": SOURCES.get(origin["source"], origin["source"])
        + (f" in {files}" if files else ""),
        "Date of the links": origin["date"],
        "Link scope": SCOPES.get(origin.get("links", "")),
        "Titles left out": ", ".join(origin.get("exclude", ())),
        "Categories left out": ", ".join(origin.get("exclude_category", ())),
        "Pages crawled": f"{crawled:,}",
        "Pages only linked to": f"{pages - crawled:,}",
        "Links": f"{summary['links']:,}",
        "Kind of ranking": kind_of(ranking).text,
        "Formula": f"{settings['formula']}, damping {settings['damping']:g}",
        "Around": around_text(ranking.chosen),
        "Iterations": str(summary["iterations"]),
        "Error bound (L1)": f"{summary['error_bound']:.2g}",
    }
    subject = (origin["site"] or "").partition("//")[2] or files
    if hosts:
        subject = " and ".join(hosts) if len(hosts) <= 2 else f"{len(hosts)} editions"
    known = {label: value for label, value in facts.items() if value}
    caveat, method = _caveat(origin, crawled, pages), method_sentence(ranking)
    return Provenance(name, subject, known, caveat, links_to, kind_of(ranking), method)


def _caveat(origin: dict[str, object], crawled: int, pages: int) -> str | None:
    sentences = []
    if origin["site"] == DEMO_SITE:
        sentences.append("This is the demo wiki. Its topics are real, but its links are made up.")
    if crawled < pages or origin.get("partial"):
        sentences.append(
            f"This is a partial crawl, with the links of {crawled:,} pages. The ranks describe "
            "that sample, not the whole site: pages near the starting points are favoured."
        )
    return " ".join(sentences) or None
