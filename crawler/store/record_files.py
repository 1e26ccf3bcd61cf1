"""The crawl's text files: written whole from the state, and read back if the state is lost."""

import hashlib
import heapq
import json
import logging
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import ExitStack
from json.encoder import encode_basestring as quoted
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from crawler.errors import CrawlError
from crawler.store import category_lines
from crawler.store.file_names import (
    CATEGORY_LINES_FILE,
    FAILED_FILE,
    MISSING_FILE,
    PAGE_PROPS_FILE,
    RECORDS_FILE,
    REDIRECTS_FILE,
)
from crawler.store.outcomes import Outcome, OutcomeKind, count_slugs
from crawler.store.state import HAS_PAGE_PROPS, OUTDATED, CrawlState
from crawler.store.summary import CrawlSummary
from wikisurf_core.files.atomic_write import replacing
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.page_props import PageProps, page_props
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)

FILES = {
    OutcomeKind.PAGE: RECORDS_FILE,
    OutcomeKind.REDIRECT: REDIRECTS_FILE,
    OutcomeKind.MISSING: MISSING_FILE,
    OutcomeKind.FAILED: FAILED_FILE,
}


class Selection(NamedTuple):
    """What a new crawl with the current settings would have learnt. The state may hold more."""

    visited: Container[str]
    unused_look_ups: Container[str]
    category_tree: dict[str, list[str]]
    may_have_categories: bool


def write_records(
    state: CrawlState, selection: Selection, folder: Path, stopped_because: str
) -> CrawlSummary:
    wiki = Wiki.from_json(state.note("wiki"))
    counts: Counter[str] = Counter()
    digest = hashlib.sha256(state.note("wiki").encode())
    lacking = state.pages_without_categories(selection.visited)
    has_categories = selection.may_have_categories and next(lacking, None) is None
    if not has_categories:
        (folder / CATEGORY_LINES_FILE).unlink(missing_ok=True)
    with ExitStack() as stack:
        files = {
            kind: stack.enter_context(replacing(folder / name)) for kind, name in FILES.items()
        }
        props_file = stack.enter_context(replacing(folder / PAGE_PROPS_FILE))
        if has_categories:
            categories_file = stack.enter_context(replacing(folder / CATEGORY_LINES_FILE))

        def write_categories(line: str) -> None:
            categories_file.write(line)
            digest.update(line.encode())

        for slug, outcome, is_fetched in _recorded_outcomes(state, selection):
            if outcome.props:
                line = _props_line(wiki.url_prefix + slug, outcome.props)
                props_file.write(f"{line}\n")
                digest.update(line.encode())
            if outcome.kind == OutcomeKind.PAGE and not is_fetched:
                continue
            counts[outcome.kind] += 1
            if outcome.kind == OutcomeKind.PAGE:
                counts["links"] += count_slugs(outcome.text)
            if has_categories and outcome.categories:
                write_categories(
                    category_lines.page_line(wiki.url_prefix + slug, outcome.categories)
                )
            if outcome.kind in files:
                files[outcome.kind].write(_line(wiki.url_prefix, slug, outcome))
            if outcome.kind not in (OutcomeKind.FAILED, OutcomeKind.BARRED):
                digest.update(f"{slug}\t{outcome.kind}\t{outcome.text}\n".encode())
        if has_categories:
            for line in category_lines.tree_lines(selection.category_tree):
                write_categories(line)
    wiki.save(folder)
    return CrawlSummary(
        date=state.note("date"),
        fingerprint=digest.hexdigest()[:16],
        stopped_because=stopped_because,
        pages=counts[OutcomeKind.PAGE],
        links=counts["links"],
        redirects=counts[OutcomeKind.REDIRECT],
        missing=counts[OutcomeKind.MISSING],
        failed=counts[OutcomeKind.FAILED],
        barred=counts[OutcomeKind.BARRED],
        has_page_props=bool(state.note(HAS_PAGE_PROPS)),
        has_categories=has_categories,
    )


def restore_state(state: CrawlState, folder: Path, wiki: Wiki) -> None:
    log.info(f"rebuilding the crawl's state from {folder / RECORDS_FILE}")
    pages, props = 0, _saved_props(folder / PAGE_PROPS_FILE)
    state.set_note(HAS_PAGE_PROPS, props is not None)
    categories = category_lines.read_pages(folder / CATEGORY_LINES_FILE)
    for kind in (OutcomeKind.PAGE, OutcomeKind.REDIRECT, OutcomeKind.MISSING):
        path = folder / FILES[kind]
        if not path.exists():
            continue
        with path.open(encoding="utf-8", errors="replace") as lines:
            for number, line in enumerate(lines, 1):
                slug, _, rest = line.rstrip("\n").replace(wiki.url_prefix, "").partition("\t")
                outcome = Outcome(kind, rest.strip("{}'").replace("','", " "))
                if _line(wiki.url_prefix, slug, outcome) != line:
                    raise CrawlError(
                        f"{path}:{number} is damaged; delete that line, "
                        f"or add {options(restart=True)}"
                    )
                url = wiki.url_prefix + slug
                if kind == OutcomeKind.PAGE:
                    outcome = outcome._replace(categories=categories.get(url))
                state.record({slug: outcome._replace(props=(props or {}).get(url))})
                pages += kind == OutcomeKind.PAGE
    state.set_note("pages", pages)


def _saved_props(path: Path) -> dict[str, PageProps | None] | None:
    """Each page's props, by URL. None if the file is absent or damaged, which a refresh mends."""
    try:
        with path.open("rb") as lines:
            return {url: page_props(*props) for url, *props in map(json.loads, lines)}
    except (FileNotFoundError, ValueError, TypeError):
        return None


def _recorded_outcomes(
    state: CrawlState, selection: Selection
) -> Iterator[tuple[str, Outcome, bool]]:
    """Yield each title for the records, in order, with its outcome and whether it was fetched.

    If a title was both fetched and looked up, the outcome of the fetch is the one that counts.
    """
    saved = state.all_outcomes(read_ahead=True)
    fetched = ((slug, o, True) for slug, o in saved if slug in selection.visited)
    unused = selection.unused_look_ups
    looked_up = ((slug, o, False) for slug, o in state.recordable_look_ups() if slug not in unused)
    previous = None
    for slug, outcome, is_fetched in heapq.merge(fetched, looked_up, key=itemgetter(0)):
        if slug == previous:
            continue
        previous = slug
        yield slug, outcome, is_fetched
        # A page that failed in a refresh keeps the links that it had before.
        if outcome.kind == OutcomeKind.FAILED:
            yield from ((slug, old, True) for old in state.outcomes([slug], OUTDATED).values())


def _props_line(url: str, props: PageProps) -> str:
    """The text of `json.dumps(…, ensure_ascii=False)`, without its new encoder for each line."""
    return f"[{quoted(url)}, {quoted(props.wikidata)}, {quoted(props.description)}]"


def _line(prefix: str, slug: str, outcome: Outcome) -> str:
    if outcome.kind == OutcomeKind.PAGE:
        links = outcome.text and f"'{prefix}" + outcome.text.replace(" ", f"','{prefix}") + "'"
        return f"{prefix}{slug}\t{{{links}}}\n"
    if outcome.kind == OutcomeKind.REDIRECT:
        return f"{prefix}{slug}\t{prefix}{outcome.text}\n"
    return f"{prefix}{slug}\t{' '.join(outcome.text.split())}".rstrip() + "\n"
