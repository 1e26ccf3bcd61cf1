"""Gather for a report where a ranking's numbers come from."""

from pipeline.demo import DEMO_SITE
from pipeline.reading.facts import Fact
from pipeline.reading.method import (
    around_text,
    date_of_links,
    how_given,
    is_crawl,
    left_out_text,
    method_sentence,
    settings_text,
)
from pipeline.workdir.meta import Meta
from reports.provenance import Provenance, RankingKind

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


def provenance(name: str, ranking: Meta, around_titles: list[str], facts: list[Fact]) -> Provenance:
    origin, settings, summary = ranking.origin, ranking.settings, ranking.summary
    crawled, pages = origin.get("crawled_pages", summary["pages"]), summary["pages"]
    given, date, kind = how_given(origin), date_of_links(origin), kind_of(ranking)
    files = "" if given else ", ".join(origin.get("files", ())[:3])
    around = around_text(settings | {"around": around_titles})
    hosts = [site.partition("//")[2] for site in origin.get("editions", ())]
    details = {
        "Site": origin["site"],
        "Editions": ", ".join(hosts),
        "Source": SOURCES.get(origin["source"], origin["source"])
        + (f" in {files}" if files else given and f", {given}"),
        "Date of the links": date,
        "File last changed": origin["date"] if files and not date else None,
        "Link scope": SCOPES.get(origin.get("links", "")),
        "Titles left out": ", ".join(origin.get("exclude", ())),
        "Categories left out": ", ".join(origin.get("exclude_category", ())),
        "Pages": f"{pages:,}",
        "Pages crawled": f"{crawled:,}" if is_crawl(origin) else None,
        "Pages with unknown links": f"{pages - crawled:,}" if crawled < pages else None,
        "Links": f"{summary['links']:,}",
        "Kind of ranking": kind.text,
        "Formula": f"{settings['formula']}, damping {settings['damping']:g}",
        "Around": around,
        "Iterations": str(summary["iterations"]),
        "Error bound (L1)": f"{summary['error_bound']:.2g}",
    }
    subject = (origin["site"] or "").partition("//")[2] or files
    if hosts:
        subject = " and ".join(hosts) if len(hosts) <= 2 else f"{len(hosts)} editions"
    sentences = [fact.sentence for fact in facts]
    if origin["site"] == DEMO_SITE:
        sentences.append("This is the demo wiki. Its topics are real, but its links are made up.")
    return Provenance(
        name=name,
        subject=subject,
        details={label: value for label, value in details.items() if value},
        facts=" ".join(sentences),
        kind=kind,
        method=method_sentence(ranking),
        settings=settings_text(ranking, kind.text, around),
        around=around,
        left_out=left_out_text(origin),
    )
