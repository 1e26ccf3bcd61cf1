"""All pages of a crawl are read by the same rules, until a refresh fetches them again."""

import logging
from collections.abc import Iterable
from pathlib import Path

from crawler.errors import CrawlError
from crawler.settings import CrawlSettings
from crawler.sources.html_parsers import is_selector
from crawler.sources.prose import RULES_VERSION
from crawler.store.state import CrawlState
from crawler.system.shell import quoted
from crawler.wiki.rules import Wiki

log = logging.getLogger(__name__)


def check_selectors(settings: CrawlSettings) -> None:
    for selector in settings.not_prose:
        if not is_selector(selector, settings.parser):
            raise CrawlError(
                f"--not-prose takes a CSS selector, such as .navbox or 'table#facts', "
                f"not {selector!r}"
            )


def current_rules(settings: CrawlSettings, wiki: Wiki) -> dict[str, object]:
    """The rules by which pages would be read today, as notes to save in the crawl state."""
    return {"wiki": wiki.to_json(), "prose rules": RULES_VERSION, "not prose": settings.not_prose}


def saved_version(state: CrawlState) -> int:
    return int(state.note("prose rules") or 1)


def are_outdated(state: CrawlState, settings: CrawlSettings, wiki: Wiki) -> bool:
    """Whether an unchanged page could give other links now than when it was saved."""
    if settings.source != "html":
        return False
    earlier = Wiki.from_json(state.note("wiki"))
    if (earlier.main_page_path, earlier.variant_paths) != (wiki.main_page_path, wiki.variant_paths):
        return True
    is_old = settings.link_scope == "prose" and saved_version(state) != RULES_VERSION
    return is_old or _selectors(state) != settings.not_prose


def keep_to_saved_rules(
    state: CrawlState, folder: Path, settings: CrawlSettings, wiki: Wiki
) -> None:
    if (selectors := _selectors(state)) != settings.not_prose:
        raise CrawlError(
            f"{folder} holds a crawl with {as_flags(selectors) or 'no --not-prose'}, which cannot "
            f"be mixed with {as_flags(settings.not_prose) or 'none'}; add --refresh to fetch its "
            "pages again, or --restart to discard it"
        )
    if are_outdated(state, settings, wiki):
        log.warning(
            "this crawl was begun under older rules for which links count, and is extended under "
            "them; --refresh fetches its pages again under today's"
        )


def as_flags(selectors: Iterable[str]) -> str:
    return " ".join(f"--not-prose {quoted(selector)}" for selector in selectors)


def _selectors(state: CrawlState) -> tuple[str, ...]:
    return tuple(state.note("not prose") or ())
