"""`--seed-category`: the pages of categories, and the part of the tree that was passed."""

import logging

from crawler.errors import CrawlError
from crawler.net.api import Api
from crawler.settings import CrawlSettings
from crawler.sources.category_members import CategoryLister
from crawler.store.state import CrawlState
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.category_names import Topic, typed_topic
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)

Tree = dict[str, list[str]]


def category_seeds(
    settings: CrawlSettings, wiki: Wiki, api: Api, state: CrawlState, progress: Progress
) -> tuple[list[str], Tree]:
    lister, namespaces = CategoryLister(api, wiki, state), wiki.namespace_ids(settings.namespaces)
    # Every name is checked before any long listing.
    typed = map(typed_topic, settings.seed_category)
    topics = [Topic(lister.title_of(name), depth) for name, depth in typed]
    seeds: dict[str, None] = {}
    tree: Tree = {}
    for topic in topics:
        seeds |= _pages_of(topic, lister, namespaces, tree, progress)
    return list(seeds), tree


def _pages_of(
    topic: Topic, lister: CategoryLister, namespaces: frozenset[int], tree: Tree, progress: Progress
) -> dict[str, None]:
    """Level by level, so that a page limit leaves out the pages furthest from the topic."""
    slugs: dict[str, None] = {}
    queue, depths, notes = [topic.category], {topic.category: 0}, []
    for category in queue:
        below: set[str] = set()
        for part in lister.members(category, namespaces):
            slugs |= dict.fromkeys(part.slugs)
            below.update(part.subcategories)
            notes.append(part.note)
            progress("listing pages of categories", len(slugs), None)
        if depths[category] < topic.depth:
            tree[category] = sorted(below)
            new = [name for name in tree[category] if name not in depths]
            depths |= dict.fromkeys(new, depths[category] + 1)
            queue += new
    subcategories = len(queue) - 1
    came_to = (
        f"{len(slugs):,} {'page' if len(slugs) == 1 else 'pages'}, with {subcategories:,} "
        f"{'subcategory' if subcategories == 1 else 'subcategories'}"
    )
    if not slugs:
        lister.forget(notes)  # The next run must see any page that is added meanwhile.
        raise CrawlError(
            f"{option('seed_category')}: the category {topic.category!r} comes to {came_to}; "
            f"give another one, a greater depth such as #all, or other {option('namespaces')}"
        )
    log.info(f"seed category {topic.category}: {came_to}")
    return slugs
