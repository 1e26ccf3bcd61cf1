"""What happens when a crawl is continued with other settings than it began with."""

import hashlib
import logging
from pathlib import Path

from crawler.errors import CrawlError
from crawler.settings import ALL, CrawlSettings
from crawler.store.state import REFRESHING, CrawlState
from crawler.walk.frontier import Numbering
from crawler.walk.loop import Walk
from crawler.wiki.rules import Wiki

log = logging.getLogger(__name__)


def refuse_mixing(state: CrawlState, folder: Path, **settings: object) -> None:
    for name, value in settings.items():
        if (earlier := state.note(name)) not in (None, value):
            if state.holds_a_crawl:
                raise _cannot_mix(folder, name, earlier, value)
            if name == "site":  # The saved title list and 404s are of the earlier site.
                state.clear()
        state.set_note(name, value)


def refuse_other_wiki(state: CrawlState, folder: Path, wiki: Wiki) -> None:
    """Raise if the folder holds a crawl of another wiki on the same host.

    A wiki counts as the same if its API path or its article path is unchanged, so it may change its
    URLs or lose its API.
    """
    earlier = Wiki.from_json(state.note("wiki") or wiki.to_json())
    same_api = wiki.api_path and wiki.api_path == earlier.api_path
    if not same_api and wiki.article_path != earlier.article_path:
        if state.holds_a_crawl:
            raise _cannot_mix(folder, "site", earlier.url_prefix, wiki.url_prefix)
        state.clear()


def _cannot_mix(folder: Path, name: str, earlier: object, value: object) -> CrawlError:
    return CrawlError(
        f"{folder} holds a crawl with --{name} {earlier}, which cannot be mixed with "
        f"{value}; use another --dir, or add --restart to discard it"
    )


def have_settings_changed(
    state: CrawlState, settings: CrawlSettings, seeds: list[str], limit: float
) -> bool:
    """Save the settings, and return whether the records must keep the pages of earlier settings.

    They must if, at any time since pages were saved, the seeds, order or depth changed or the page
    limit fell. A refresh drops those pages, because its result is that of a new crawl.
    """
    digest = hashlib.sha256(" ".join(seeds).encode()).hexdigest()
    current = [digest, settings.order, settings.max_depth]
    earlier = state.note("course")  # The name under which released crawls have saved it.
    changed = earlier is None or earlier != current or limit < float(state.note("limit"))
    keeps_all = bool(state.note("pages") and (changed or state.note("keeps all")))
    if keeps_all and state.note(REFRESHING):
        keeps_all = False
        if state.note("keeps all") or not (settings.seeds == ALL or settings.seed_category):
            log.warning("a refresh leaves out the pages that only earlier settings led to")
    for name, value in (("course", current), ("limit", str(limit)), ("keeps all", keeps_all)):
        state.set_note(name, value)
    return keeps_all


def choose_records(state: CrawlState, walk: Walk, looked_up: Numbering, keeps_all: bool) -> None:
    """Leave out of the records whatever a new crawl with these settings would not have learnt.

    That means pages that were fetched in place of ones that had failed, and look-ups that were made
    for a smaller crawl. They stay in the state, so a later run need not ask for them again.
    """
    earlier_pages = (state.note("pages") or 0) - walk.pages
    if keeps_all and earlier_pages > 0:
        log.warning(
            f"the records also keep {earlier_pages:,} pages that were crawled under earlier "
            "settings; for a crawl of these settings alone, use another --dir"
        )
        fetched, stale = [], []
    else:
        fetched = [slug for slug in state.slugs() if slug not in walk.visited]
        stale = list(looked_up.unknown(state.recordable_slugs()))
    state.set_note("surplus", fetched)
    state.set_note("surplus look-ups", stale)
