"""The crawl's text files: written whole from the state, and read back if the state is lost."""

import hashlib
import heapq
import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

from crawler.errors import CrawlError
from crawler.store.file_names import FAILED_FILE, MISSING_FILE, RECORDS_FILE, REDIRECTS_FILE
from crawler.store.outcomes import Kind, Outcome, count_slugs
from crawler.store.state import OUTDATED, CrawlState
from crawler.store.summary import CrawlSummary
from crawler.text.atomic_write import replacing
from crawler.wiki.rules import Wiki

log = logging.getLogger(__name__)

FILES = {
    Kind.PAGE: RECORDS_FILE,
    Kind.REDIRECT: REDIRECTS_FILE,
    Kind.MISSING: MISSING_FILE,
    Kind.FAILED: FAILED_FILE,
}


def write_records(state: CrawlState, folder: Path, stopped_because: str) -> CrawlSummary:
    wiki = Wiki.from_json(state.note("wiki"))
    counts: Counter[str] = Counter()
    digest = hashlib.sha256(state.note("wiki").encode())
    with ExitStack() as stack:
        files = {
            kind: stack.enter_context(replacing(folder / name)) for kind, name in FILES.items()
        }
        for slug, outcome in _recorded_outcomes(state):
            counts[outcome.kind] += 1
            if outcome.kind == Kind.PAGE:
                counts["links"] += count_slugs(outcome.text)
            if outcome.kind in files:
                files[outcome.kind].write(_line(wiki.url_prefix, slug, outcome))
            if outcome.kind not in (Kind.FAILED, Kind.BARRED):
                digest.update(f"{slug}\t{outcome.kind}\t{outcome.text}\n".encode())
    wiki.save(folder)
    return CrawlSummary(
        date=state.note("date"),
        fingerprint=digest.hexdigest()[:16],
        stopped_because=stopped_because,
        pages=counts[Kind.PAGE],
        links=counts["links"],
        redirects=counts[Kind.REDIRECT],
        missing=counts[Kind.MISSING],
        failed=counts[Kind.FAILED],
        barred=counts[Kind.BARRED],
    )


def restore_state(state: CrawlState, folder: Path, wiki: Wiki) -> None:
    log.warning(f"rebuilding the crawl's state from {folder / RECORDS_FILE}")
    pages = 0
    for kind in (Kind.PAGE, Kind.REDIRECT, Kind.MISSING):
        path = folder / FILES[kind]
        if not path.exists():
            continue
        with path.open(encoding="utf-8", errors="replace") as lines:
            for number, line in enumerate(lines, 1):
                slug, _, rest = line.rstrip("\n").replace(wiki.url_prefix, "").partition("\t")
                outcome = Outcome(kind, rest.strip("{}'").replace("','", " "))
                if _line(wiki.url_prefix, slug, outcome) != line:
                    raise CrawlError(f"{path}:{number} is damaged; delete that line, or --restart")
                state.record({slug: outcome})
                pages += kind == Kind.PAGE
    state.set_note("pages", pages)


def _recorded_outcomes(state: CrawlState) -> Iterator[tuple[str, Outcome]]:
    """One outcome per title, in order. What was fetched beats what was only looked up."""
    surplus = set(state.note("surplus") or ())
    fetched = (item for item in state.all_outcomes() if item[0] not in surplus)
    stale = set(state.note("surplus look-ups") or ())
    looked_up = (item for item in state.looked_up_aliases() if item[0] not in stale)
    merged = heapq.merge(fetched, looked_up, key=lambda item: item[0])
    for slug, outcome in (next(same) for _, same in groupby(merged, key=lambda item: item[0])):
        yield slug, outcome
        if outcome.kind == Kind.FAILED:  # If that was in a refresh, its earlier links stand in.
            yield from state.outcomes([slug], OUTDATED).items()


def _line(prefix: str, slug: str, outcome: Outcome) -> str:
    if outcome.kind == Kind.PAGE:
        links = outcome.text and f"'{prefix}" + outcome.text.replace(" ", f"','{prefix}") + "'"
        return f"{prefix}{slug}\t{{{links}}}\n"
    if outcome.kind == Kind.REDIRECT:
        return f"{prefix}{slug}\t{prefix}{outcome.text}\n"
    return f"{prefix}{slug}\t{' '.join(outcome.text.split())}".rstrip() + "\n"
