"""The facts of a result: the ways in which its data is partial or out of date.

Every list of a ranking states them, whichever command or interface shows it.
"""

import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pipeline.config.options import DEFAULT_NAME
from pipeline.config.request import Values
from pipeline.reading.method import is_crawl
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.stage_folders import all_gaps, needs_refresh
from reports.formats.aligned_text import counted
from wikisurf_core.gaps import Gap
from wikisurf_core.system.spelling import option, options

log = logging.getLogger(__name__)


class Fact(NamedTuple):
    text: str
    """It goes into reports that are sent to others, so it names no path and no command."""
    advice: str = ""

    @property
    def sentence(self) -> str:
        return f"{self.text[0].upper()}{self.text[1:]}."

    def __str__(self) -> str:
        return f"{self.text}; {self.advice}" if self.advice else self.text


def state(facts: Iterable[Fact], prefix: str = "") -> None:
    for fact in facts:
        log.warning(f"{prefix}{fact}")


def facts_of(folder: WorkFolder, name: str, ranking: Meta) -> list[Fact]:
    facts = facts_of_data(folder, name, ranking)
    reason = staleness.of_ranking(folder, name, ranking)
    # The fact about older rules already says so, and has the advice that works.
    if reason and not needs_refresh(ranking.origin):
        advice = f"{reason}, and {folder.command_for(name)} renews it"
        facts.insert(0, Fact("this ranking is out of date", advice))
    return facts


def facts_of_data(folder: WorkFolder, name: str, ranking: Meta) -> list[Fact]:
    """Those that are stored with the ranking."""
    origin = ranking.origin
    facts = [*_of_coverage(origin, ranking.summary["pages"]), *_of_gaps(folder, name, origin)]
    if origin["source"] == "wikitext" and origin.get("categories"):
        facts.append(Fact("only typed categories are known, and none that a template adds"))
    return facts


def gaps_of_graph(folder: WorkFolder, graph: Meta) -> list[Fact]:
    """What the links of every ranking of this graph will lack."""
    return list(_of_gaps(folder, DEFAULT_NAME, graph.origin | {"gaps": all_gaps(graph)}))


def _of_coverage(origin: Values, pages: int) -> Iterator[Fact]:
    known = origin.get("crawled_pages", pages)
    # These pages have a fact of their own.
    lost = origin.get("failed", 0) + origin.get("gaps", {}).get(Gap.NO_TEXT, 0)
    has_others = known + lost < pages
    if is_crawl(origin) and (has_others or origin.get("partial")):
        yield Fact(
            f"this is a partial crawl, with the links and categories of {counted(known, 'pages')}, "
            "so the ranks favour the pages near its seeds"
        )
    elif has_others:
        yield Fact(
            f"the input lists the links of only {known:,} of its {pages:,} pages, and the others "
            "count as having none"
        )


def _of_gaps(folder: WorkFolder, name: str, origin: Values) -> Iterator[Fact]:
    gaps, is_of_crawl = origin.get("gaps", {}), "files" not in origin
    retry = f"{folder.command('crawl')} tries again" if is_of_crawl else ""
    if failed := origin.get("failed"):
        yield Fact(f"{counted(failed, 'pages')} could not be fetched", retry)
    if gaps.get(Gap.FAILED_LOOK_UPS):
        yield Fact("some look-ups failed, so a redirect may count as a page of its own", retry)
    if gaps.get(Gap.NO_API):
        yield Fact("the wiki has no API, so an uncrawled redirect counts as a page of its own")
    if textless := gaps.get(Gap.NO_TEXT):
        yield Fact(f"the dump has no text, and so no links, for {counted(textless, 'pages')}")
    with_all_links = f"a crawl with {options(source='dump')} or {options(source='api')} has them"
    if gaps.get(Gap.LINKS_OF_TEMPLATES):
        yield Fact("most links seem to be in templates, and are missing", with_all_links)
    if gaps.get(Gap.OTHER_SCRIPTS):
        yield Fact("links that were typed in another script are missing", with_all_links)
    if gaps.get(Gap.OTHER_NAMESPACES):
        advice = f"{option('namespaces')} takes them in"
        yield Fact("the wiki has articles in namespaces that are left out", advice)
    if gaps.get(Gap.UNNAMED_NAMESPACES):
        yield Fact("the wiki's own names for its namespaces are not all known")
    if gaps.get(Gap.UNKNOWN_BOXES):
        advice = f"{option('not_prose')} leaves it out, and {folder.command('crawl')} names it"
        yield Fact("the links of a box seem to have been counted as running text", advice)
    if doubtful := gaps.get(Gap.UNMARKED_REDIRECTS):
        text = f"the dump marks no redirects, so {counted(doubtful, 'pages')} may be misread"
        yield Fact(text, "if a page is a redirect, let its text start with #REDIRECT")
    if gaps.get(Gap.FIRST_PART_ONLY):
        yield Fact("this is only the first part of a dump, so links to later pages are missing")
    if gaps.get(Gap.OLDER_RULES):
        advice = f"{folder.command_for(name, refresh=True)} fetches them again"
        text = "the links are out of date, as some pages were read by older rules"
        yield Fact(text, advice if is_of_crawl else "")
