"""Which page a user means: the exact title, or else the one that differs only in letter case."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from idmap.pages.lookup import NO_PAGE, IdMap, redirects_of
from idmap.pages.near_names import as_text, folded, nearest
from reports.indexes.titles import TitleIndex
from reports.ranking import MANY_PAGES
from wikisurf_core.arrays.types import DocIds
from wikisurf_core.wiki.titles import to_title

_is_url_without_scheme = re.compile(r"\s*[a-z.-]+\.[a-z]+/wiki/").match


class PageFinder:
    """Letter case is forgiven only on a wiki. Other names, such as URLs, must be exact."""

    def __init__(self, pages: IdMap, titles: Callable[[], TitleIndex]) -> None:
        self.pages, self._titles = pages, titles

    def doc_ids(self, typed: Sequence[str]) -> DocIds:
        """For titles, URLs, redirects and Wikidata ids. An unknown page gets NO_PAGE."""
        found = self.pages.doc_ids(typed)
        for place in np.flatnonzero(found == NO_PAGE).tolist():
            if self.pages.is_wiki and _is_url_without_scheme(typed[place]):
                found[place] = self.doc_ids([f"https://{typed[place].strip()}"])[0]
            elif title := self._title_in(typed[place]):
                found[place] = self._in_any_case(folded(title))
        return found

    def near(self, typed: str) -> list[int]:
        """The few pages whose titles or redirects are most like this one, the nearest first."""
        # A URL of another site is no title here, but the title in it may be near one.
        text = as_text(typed)
        title = to_title(text.rpartition("/wiki/")[2]) if self.pages.is_wiki else text
        small_graph = self._small_graph
        if small_graph is None:
            return self._titles().near(title)
        titles = list(small_graph)
        found = (sorted(small_graph[near]) for near in nearest(title, titles).values())
        return list(dict.fromkeys(chain.from_iterable(found)))

    def advice(self, typed: str) -> str:
        """What to tell a user who has named an unknown page."""
        near = ", ".join(repr(self.pages.title(doc_id)) for doc_id in self.near(typed))
        return f"did you mean {near}?" if near else "none has a similar title"

    def _title_in(self, typed: str) -> str:
        slugs = (wiki.slug_of_typed(as_text(typed).strip()) for wiki in self.pages.wikis)
        return to_title(next(filter(None, slugs), ""))

    def _in_any_case(self, title: str) -> int:
        """A page's own title comes before a redirect."""
        if self._small_graph is None:
            same = set(self._titles().spelled(title).tolist())
        else:
            same = self._small_graph.get(title, set())
        if len(same) > 1:
            same = {doc_id for doc_id in same if folded(self.pages.title(doc_id)) == title}
        return min(same) if len(same) == 1 else NO_PAGE

    @cached_property
    def _small_graph(self) -> dict[str, set[int]] | None:
        """The docIDs of each folded title. For few pages, this is quicker than the title index."""
        if len(self.pages) >= MANY_PAGES:
            return None
        own = ((url, doc_id) for doc_id, url in enumerate(self.pages))
        by_title = defaultdict(set)
        for url, doc_id in chain(own, redirects_of(self.pages)):
            by_title[folded(self.pages.title_of(url))].add(doc_id)
        return by_title
