"""Where a crawl starts: given titles, a file of them, categories, every page, or the defaults."""

import logging
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from crawler.errors import CrawlError
from crawler.net.api import Api
from crawler.settings import ALL, CrawlSettings, seed_file_digest
from crawler.sources.all_pages import all_pages
from crawler.store.state import CrawlState
from crawler.walk.category_seeds import Tree, category_seeds
from wikisurf_core.files.decoding import DecodingError
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import option, options
from wikisurf_core.tables.page_lists import page_lists
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA
from wikisurf_core.wiki.hosts import plain_host
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)

BROAD_ARTICLES = (
    "Philosophy",
    "Science",
    "History",
    "Geography",
    "Mathematics",
    "Technology",
    "Art",
    "Society",
)
EXAMPLES_SHOWN = 3

_WITHOUT_SCHEME = re.compile(r"([\w.:-]+\.[\w:-]+)/")


class Seeds(NamedTuple):
    slugs: list[str]
    category_tree: Tree
    """The subcategories that were listed on the way to the pages of seed categories."""


def chosen_seeds(
    settings: CrawlSettings,
    wiki: Wiki,
    api: Api,
    state: CrawlState,
    progress: Progress,
    as_saved: bool = False,
) -> Seeds:
    """With `as_saved`, a seeds file counts as it was when the crawl read it."""
    named = _named_seeds(settings, wiki, state, as_saved)
    members, tree = category_seeds(settings, wiki, api, state, progress)
    slugs = list(dict.fromkeys(named + members)) if members else named
    if settings.seeds == ALL:
        enough = settings.max_pages if isinstance(settings.max_pages, int) else math.inf
        slugs += all_pages(api, wiki.namespace_ids(settings.namespaces), state, enough, progress)
    return Seeds(slugs, tree)


def typed_seeds(settings: CrawlSettings, wiki: Wiki) -> list[str]:
    """The slugs of `settings.seed`. Unlike a line of a long file, each of them must be usable."""
    slugs: dict[str, None] = {}
    for seed in settings.seed:
        slug = _slug_of(seed, wiki)
        if not slug:
            raise CrawlError(
                f"{options(seed=seed[:100])} is no title or URL of {wiki.origin}; correct it or "
                f"leave it out, and check {option('site')}"
            )
        slugs[slug] = None
    return list(slugs)


def _named_seeds(
    settings: CrawlSettings, wiki: Wiki, state: CrawlState, as_saved: bool
) -> list[str]:
    typed = [(option("seed"), seed) for seed in settings.seed]
    if settings.seeds == ALL or (settings.seed_category and not settings.seeds):
        return usable_slugs(typed, wiki) if typed else []
    if not settings.seeds:
        defaults = BROAD_ARTICLES if wiki.origin == ENGLISH_WIKIPEDIA else (wiki.main_page,)
        return usable_slugs(typed or [("default", seed) for seed in defaults], wiki)
    # The state keeps the parsed seeds, so that a crawl resumes without the file, and sooner.
    path, digest, copy = Path(settings.seeds), seed_file_digest(settings), state.note("seeds")
    given = [settings.seeds, *settings.seed]
    if as_saved and copy and copy["given"] == given:
        return list(copy["slugs"])
    is_current = copy and copy["given"] == given and digest in (copy["digest"], None)
    # An earlier release may have saved a Turkish seed with the wrong capital.
    if is_current and ((digest and not wiki.dotted_i) or not path.exists()):
        return list(copy["slugs"])
    slugs = usable_slugs(typed + read_seed_file(path, wiki), wiki)
    state.set_note("seeds", {"given": given, "digest": digest, "slugs": slugs})
    return slugs


def read_seed_file(path: Path, wiki: Wiki) -> list[tuple[str, str]]:
    """Pairs of `file:line` and the seed as it is written there."""
    try:
        parts = list(page_lists(path, wiki))
    except DecodingError as error:
        cause = error.__cause__
        if isinstance(cause, OSError) and cause.filename:
            raise CrawlError(
                f"cannot read the seeds file {path}: {cause.strerror}; give {option('seeds')} a "
                f"file of titles or URLs, or `all`, or give one title with {option('seed')}"
            ) from error
        raise CrawlError(str(error)) from error
    if parts[0].has_only_items:
        raise CrawlError(
            f"{path} has only Wikidata ids, and a crawl needs titles or URLs; in a SPARQL query, "
            "also select ?article, with `?article schema:about ?item; "
            f"schema:isPartOf <{wiki.origin}/>`"
        )
    return [(f"{path}:{number}", seed) for part in parts for number, seed in part.pages()]


def usable_slugs(seeds: Iterable[tuple[str, str]], wiki: Wiki) -> list[str]:
    """The seeds that name a page of this wiki, without repeats, in the order given."""
    slugs: dict[str, None] = {}
    unusable = []
    for place, seed in seeds:
        if slug := _slug_of(seed, wiki):
            slugs[slug] = None
        else:
            unusable.append(f"{place}: {seed[:100]!r}")
    examples = "; ".join(unusable[:EXAMPLES_SHOWN]) or "there are none"
    if not slugs:
        raise CrawlError(
            f"no seed is a title or URL of {wiki.origin} ({examples}); check {option('site')}"
        )
    if unusable:
        log.info(f"skipped {len(unusable):,} seeds that are no page of {wiki.origin}: {examples}")
    return list(slugs)


def _slug_of(seed: str, wiki: Wiki) -> str | None:
    bare = _WITHOUT_SCHEME.match(seed)
    is_address = bare and wiki.origin.endswith(f"//{plain_host(bare[1])}")
    return wiki.slug_of_typed(f"https://{seed}" if is_address else seed)
