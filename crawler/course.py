"""How a run relates to the earlier runs on the same state."""

import hashlib
from pathlib import Path

from crawler.errors import CrawlError
from crawler.settings import CrawlSettings
from crawler.state import CrawlState
from crawler.walk import Walk


def refuse_mixing(state: CrawlState, folder: Path, **settings: object) -> None:
    for name, value in settings.items():
        if (earlier := state.note(name)) not in (None, value):
            if state.note("pages"):
                raise CrawlError(
                    f"{folder} holds a crawl with --{name} {earlier}, which cannot be mixed with "
                    f"{value}; use another --dir, or add --restart to discard it"
                )
            if name == "site":  # Its lists and its missing pages are not this site's.
                state.clear()
        state.set_note(name, value)


def has_changed_course(
    state: CrawlState, settings: CrawlSettings, seeds: list[str], limit: float
) -> bool:
    """Whether the crawl ever changed course, after which every saved page stays in the records."""
    digest = hashlib.sha256(" ".join(seeds).encode()).hexdigest()
    course = [digest, settings.order, settings.max_depth]
    earlier = state.note("course")
    changed = earlier is None or earlier != course or limit < float(state.note("limit"))
    keeps_all = bool(state.note("pages") and (changed or state.note("keeps all")))
    for name, value in (("course", course), ("limit", str(limit)), ("keeps all", keeps_all)):
        state.set_note(name, value)
    return keeps_all


def surplus(state: CrawlState, walk: Walk) -> list[str]:
    """Titles fetched only because another failed. Without them, failures leave no trace."""
    if state.note("pages") <= walk.pages:
        return []
    return [slug for slug, _ in state.all_outcomes() if slug not in walk.visited]
