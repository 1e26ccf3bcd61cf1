"""How a ranking was made, in words: a short form, and one sentence that is fit to cite."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pipeline.workdir.kept import is_from_python
from pipeline.workdir.meta import Meta
from reports.formats.aligned_text import counted

NAMES_SHOWN = 3

_SOURCES = {
    "html": "article pages",
    "api": "the API",
    "dump": "SQL dumps",
    "wikitext": "wikitext",
}
_LINKS = {
    "prose": "links in running text",
    "written": "links typed by editors, in templates and footnotes too",
    "content": "links in whole articles",
    "all": "links on whole pages, menus included",
}


def around_text(chosen: Mapping[str, Any]) -> str:
    """Where the random jump lands. Empty if on every page."""
    if file := Path(chosen.get("around_file") or "").name:
        name = "standard input" if file == "-" else file
        return "the pages weighted in Python" if is_from_python(file) else f"the pages in {name}"
    return _pages_and_topics(chosen.get("around", ()), chosen.get("around_category", ()))


def left_out_text(origin: Mapping[str, Any]) -> str:
    named = _pages_and_topics(origin.get("exclude", ()), origin.get("exclude_category", ()))
    uncrawled = "the uncrawled pages" if origin.get("frontier") == "drop" else ""
    return " and ".join(filter(None, [named, uncrawled]))


def date_of_links(origin: Mapping[str, Any]) -> str | None:
    """None if the input does not tell. The origin's date is then when its files last changed."""
    return None if origin.get("undated") else origin["date"]


def is_crawl(origin: Mapping[str, Any]) -> bool:
    """Whether pages were fetched one by one, and not read from a dump or a link file."""
    return origin["source"] in ("html", "api") or bool(origin.get("partial"))


def how_given(origin: Mapping[str, Any]) -> str:
    """For links that were in no file of the user's. Otherwise empty."""
    files = origin.get("files", ())
    if files == ["-"]:
        return "given on standard input"
    return "given in Python" if any(map(is_from_python, files)) else ""


def settings_text(ranking: Meta, kind: str, around: str) -> str:
    """All that makes this ranking differ from another of the same links."""
    used = ranking.settings
    left_out = left_out_text(ranking.origin)
    words = [
        kind,
        around and f"around {around}",
        f"{used['formula']} formula, damping {used['damping']:g}",
        counted(ranking.summary["iterations"], "iterations"),
        used.get("start_from") and f"starting from {used['start_from']}",
        left_out and f"without {left_out}",
    ]
    return ", ".join(filter(None, words))


def method_sentence(ranking: Meta) -> str:
    origin, used, summary = ranking.origin, ranking.settings, ranking.summary
    parts = [f"PageRank of {counted(summary['pages'], 'pages')} {_source_text(origin)}"]
    crawled = origin.get("crawled_pages", summary["pages"])
    if crawled < summary["pages"] or origin.get("partial"):
        verb = "were crawled" if is_crawl(origin) else "have known links"
        parts.append(f"of which {crawled:,} {verb}")
    if left_out := left_out_text(origin):
        parts.append(f"without {left_out}")
    parts.append(f"on {summary['links']:,} {_kind_of_links(origin)}")
    if used["reverse"]:
        parts.append("each turned round")
    parts.append(f"by the {used['formula']} formula with damping {used['damping']}")
    if around := around_text(used):
        parts.append(f"with the random jump to {around}")
    iterations = f"after {counted(summary['iterations'], 'iterations')}"
    if used.get("start_from"):
        iterations += f" from the scores of {used['start_from']}"
    parts.append(iterations)
    parts.append(f"computed with wikisurf {origin.get('version', '(version unknown)')}.")
    return ", ".join(parts)


def _kind_of_links(origin: Mapping[str, Any]) -> str:
    scope = origin.get("links")
    if not scope and origin["source"] == "dump":
        scope = "content"
    links = _LINKS.get(scope or "", "links")
    return f"weighted {links}" if origin.get("weighted") else links


def _source_text(origin: Mapping[str, Any]) -> str:
    hosts = [site.partition("//")[2] for site in origin.get("editions") or [origin["site"] or ""]]
    of_site, files = f"of {_some(hosts)}" if any(hosts) else "", origin.get("files", ())
    date = date_of_links(origin)
    as_of = f" as of {date}" if date else ""
    if "editions" in origin:
        return f"{of_site}, joined by Wikidata item{as_of and f',{as_of}'}"
    if source := _SOURCES.get(origin["source"]):
        return f"{of_site}, from {source}{as_of}".lstrip(", ")
    if given := how_given(origin):
        return f"{of_site} {given}".lstrip()
    return f"{of_site} from {_some(files)} (last changed on {origin['date']})".lstrip()


def _pages_and_topics(pages: Sequence[str], topics: Sequence[str]) -> str:
    of_topics = f"the category {_some(topics)}" if topics else ""
    return " and ".join(filter(None, [_some(pages), of_topics]))


def _some(names: Sequence[str]) -> str:
    shown = list(names[:NAMES_SHOWN])
    if len(names) > NAMES_SHOWN:
        shown.append(f"{len(names) - NAMES_SHOWN:,} more")
    return " and ".join(shown)
