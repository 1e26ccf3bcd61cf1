"""The rules by which a crawl's saved pages were read. Only a refresh reads them again."""

from pathlib import Path

from crawler.errors import CrawlError
from crawler.settings import CrawlSettings
from crawler.sources.html_parsers import is_selector
from crawler.sources.prose import RULES_VERSION
from crawler.store.state import CrawlState
from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.rules import Wiki


def check_selectors(settings: CrawlSettings) -> None:
    for selector in settings.not_prose:
        if not is_selector(selector, settings.parser):
            raise CrawlError(
                f"{option('not_prose')} takes a CSS selector, such as .navbox or 'table#facts', "
                f"not {selector!r}"
            )


def current_rules(settings: CrawlSettings, wiki: Wiki) -> dict[str, object]:
    """The rules by which pages would be read today, as notes to save in the crawl state."""
    return {"wiki": wiki.to_json(), "prose rules": RULES_VERSION, "not prose": settings.not_prose}


def are_outdated(state: CrawlState, settings: CrawlSettings, wiki: Wiki) -> bool:
    """Whether an unchanged page could give other links now than when it was saved."""
    if settings.source != "html":
        return False
    earlier = Wiki.from_json(state.note("wiki"))
    if (earlier.main_page_path, earlier.variant_paths) != (wiki.main_page_path, wiki.variant_paths):
        return True
    is_old = settings.link_scope == "prose" and state.note("prose rules") != RULES_VERSION
    return is_old or _selectors(state) != settings.not_prose


def refuse_other_selectors(state: CrawlState, folder: Path, settings: CrawlSettings) -> None:
    selectors = _selectors(state)
    if selectors != settings.not_prose:
        earlier = options(not_prose=selectors) if selectors else f"no {option('not_prose')}"
        given = options(not_prose=settings.not_prose) if settings.not_prose else "none"
        raise CrawlError(
            f"{folder} holds a crawl with {earlier}, which cannot be mixed with {given}; add "
            f"{options(refresh=True)} to fetch its pages again, or {options(restart=True)} to "
            "discard it"
        )


def _selectors(state: CrawlState) -> tuple[str, ...]:
    return tuple(state.note("not prose") or ())
