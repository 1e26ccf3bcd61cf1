"""Refuse to continue a crawl with settings whose pages cannot be mixed with the saved ones."""

from pathlib import Path

from crawler.errors import CrawlError
from crawler.settings import start_anew
from crawler.store.state import CrawlState
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.rules import Wiki


def refuse_mixing(state: CrawlState, folder: Path, **settings: object) -> None:
    for name, value in settings.items():
        earlier = state.note(name)
        if earlier not in (None, value):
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
        f"{folder} holds a crawl with {options(**{name: _as_typed(earlier)})}, which cannot be "
        f"mixed with {_as_typed(value)}; {start_anew('it')}"
    )


def _as_typed(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list) else value
