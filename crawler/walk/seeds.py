"""Where a crawl starts: given titles, a file of them, categories, every page, or the defaults."""

import logging
import math
import re
from collections.abc import Iterable
from pathlib import Path

from crawler.errors import CrawlError
from crawler.net.api import Api
from crawler.settings import ALL, CrawlSettings, Progress, seed_file_digest
from crawler.sources.all_pages import all_pages
from crawler.store.state import CrawlState
from crawler.text.decoding import DecodingError
from crawler.walk.category_seeds import category_seeds
from crawler.wiki.builtin import ENGLISH_WIKIPEDIA
from crawler.wiki.hosts import plain_host
from crawler.wiki.page_lists import page_lists
from crawler.wiki.rules import Wiki

log = logging.getLogger(__name__)

BROAD_ARTICLES = (
    "Philosophy", "Science", "History", "Geography", "Mathematics", "Technology", "Art", "Society",
)  # fmt: skip
EXAMPLES_SHOWN = 3

_WITHOUT_SCHEME = re.compile(r"([\w.:-]+\.[\w:-]+)/")


def chosen_seeds(
    settings: CrawlSettings, wiki: Wiki, api: Api, state: CrawlState, progress: Progress
) -> list[str]:
    named = _named_seeds(settings, wiki, state)
    members = category_seeds(settings, wiki, api, state, progress)
    seeds = list(dict.fromkeys(named + members)) if members else named
    if settings.seeds != ALL:
        return seeds
    enough = settings.max_pages if isinstance(settings.max_pages, int) else math.inf
    return seeds + all_pages(api, wiki.namespace_ids(settings.namespaces), state, enough, progress)


def _named_seeds(settings: CrawlSettings, wiki: Wiki, state: CrawlState) -> list[str]:
    typed = [("--seed", seed) for seed in settings.seed]
    if settings.seeds == ALL or (settings.seed_category and not settings.seeds):
        return usable_slugs(typed, wiki) if typed else []
    if not settings.seeds:
        defaults = BROAD_ARTICLES if wiki.origin == ENGLISH_WIKIPEDIA else (wiki.main_page,)
        return usable_slugs(typed or [("default", seed) for seed in defaults], wiki)
    # The state keeps the parsed seeds, so that a crawl resumes without the file, and sooner.
    path, digest, copy = Path(settings.seeds), seed_file_digest(settings), state.note("seeds")
    given = [settings.seeds, *settings.seed]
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
        if isinstance(cause := error.__cause__, OSError) and cause.filename:
            raise CrawlError(
                f"cannot read the seeds file {path}: {cause.strerror}; give --seeds a file of "
                "titles or URLs, or `all`, or give one title with --seed"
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
        bare = _WITHOUT_SCHEME.match(seed)
        is_address = bare and wiki.origin.endswith(f"//{plain_host(bare[1])}")
        if slug := wiki.slug_of_typed(f"https://{seed}" if is_address else seed):
            slugs[slug] = None
        else:
            unusable.append(f"{place}: {seed[:100]!r}")
    examples = "; ".join(unusable[:EXAMPLES_SHOWN]) or "there are none"
    if not slugs:
        raise CrawlError(f"no seed is a title or URL of {wiki.origin} ({examples}); check --site")
    if unusable:
        log.warning(
            f"skipped {len(unusable):,} seeds that are no page of {wiki.origin}: {examples}"
        )
    return list(slugs)
