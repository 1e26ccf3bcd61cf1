"""Which page a user means: the exact title, or else the one that differs only in letter case."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from crawler.text.arrays import DocIds
from crawler.wiki.titles import to_title
from idmap.pages.lookup import NO_PAGE, IdMap, redirects_of
from idmap.pages.near_names import as_text, folded
from reports.indexes.titles import TitleIndex
from reports.ranking import MANY_PAGES


class PageFinder:
    """Letter case is forgiven only on a wiki. Other names, such as URLs, must be exact."""

    def __init__(self, pages: IdMap, titles: Callable[[], TitleIndex]) -> None:
        self._pages, self._titles = pages, titles

    def doc_ids(self, typed: Sequence[str]) -> DocIds:
        """For titles, URLs, redirects and Wikidata ids. An unknown page gets NO_PAGE."""
        found = self._pages.doc_ids(typed)
        for place in np.flatnonzero(found == NO_PAGE).tolist():
            text = as_text(typed[place]).strip()
            slugs = (wiki.slug_of_typed(text) for wiki in self._pages.wikis)
            if slug := next(filter(None, slugs), None):
                found[place] = self._in_any_case(folded(to_title(slug)))
        return found

    def _in_any_case(self, title: str) -> int:
        """A page's own title comes before a redirect."""
        if self._small_graph is None:
            same = set(self._titles().spelled(title).tolist())
        else:
            same = self._small_graph.get(title, set())
        if len(same) > 1:
            same = {doc_id for doc_id in same if folded(self._pages.title(doc_id)) == title}
        return min(same) if len(same) == 1 else NO_PAGE

    @cached_property
    def _small_graph(self) -> dict[str, set[int]] | None:
        """The docIDs of each folded title. For few pages, this is quicker than the title index."""
        if len(self._pages) >= MANY_PAGES:
            return None
        own = ((url, doc_id) for doc_id, url in enumerate(self._pages))
        by_title = defaultdict(set)
        for url, doc_id in chain(own, redirects_of(self._pages)):
            by_title[folded(self._pages.title_of(url))].add(doc_id)
        return by_title
