"""The crawl loop: take a batch of titles, learn what they are, note their links.

Batches have a fixed size, and a batch's links are noted in the batch's order, not as replies
arrive. So the pages visited depend on the settings and the site, and on nothing else.
"""

import math
from collections.abc import Callable, Sequence

from crawler.settings import CrawlSettings
from crawler.store.cached_source import CachedSource
from crawler.store.outcomes import Outcome, OutcomeKind, Outcomes
from crawler.walk.frontier import Found, Frontier
from wikisurf_core.stages import Progress

BATCH = 50


class Walk:
    def __init__(
        self,
        source: CachedSource,
        settings: CrawlSettings,
        follows: Callable[[str], bool],
        progress: Progress,
    ) -> None:
        self._source, self._settings = source, settings
        self._follows, self._progress = follows, progress
        self.frontier = Frontier(settings.order, settings.max_depth)
        self.visited: dict[str, OutcomeKind] = {}
        self.failures: dict[str, str] = {}
        self.pages, self.has_links = 0, False
        self.is_cut_short = False
        """Whether the source left a title unanswered, as one that makes no requests does."""
        self._expected: float = math.inf

    def visit_seeds(self, seeds: Sequence[str], limit: float) -> None:
        self._expected = min(limit, len(seeds)) if self._settings.max_depth == 0 else limit
        self.frontier.withdraw([Found(" ".join(seeds), depth=0)])
        self._visit(seeds, limit)

    def follow_links(self, limit: float) -> str:
        """Visit linked pages until `limit` is reached or none is left. Return why it ended."""
        while self._goes_on(limit):
            batch = self.frontier.take(BATCH)
            if not batch and self.frontier.has_untaken():
                return f"it reached the depth limit of {self._settings.max_depth}"
            if not batch:
                return "no linked page is left"
            self._visit(batch, limit)
        if self.is_cut_short:
            return "it was interrupted"
        return f"it reached the limit of {limit:,} {'page' if limit == 1 else 'pages'}"

    def _goes_on(self, limit: float) -> bool:
        return self.pages < limit and not self.is_cut_short

    def _visit(self, slugs: Sequence[str], limit: float) -> None:
        start = 0
        # Redirects and missing pages do not count towards the limit, so this may take rounds.
        while start < len(slugs) and self._goes_on(limit):
            size = int(min(limit - self.pages, self._source.batch_size))
            part = [slug for slug in slugs[start : start + size] if slug not in self.visited]
            start += size
            self._arrive(part, self._resolve(part))
            self._report(self.pages)

    def _resolve(self, slugs: list[str]) -> Outcomes:
        """The outcomes of these titles, and of every title that they redirect through."""
        outcomes: Outcomes = {}
        fetched: set[str] = set()

        def on_fetch(new: Outcomes) -> None:
            fetched.update(
                s for s, o in new.items() if o.kind == OutcomeKind.PAGE and s not in self.visited
            )
            self._report(self.pages + len(fetched))

        while slugs:
            outcomes |= self._source.get(slugs, on_fetch)
            if not outcomes.keys() >= set(slugs):
                self.is_cut_short = True
                break
            targets = {o.text: None for o in outcomes.values() if o.kind == OutcomeKind.REDIRECT}
            slugs = [t for t in targets if t not in outcomes and t not in self.visited]
            slugs = list(filter(self._follows, slugs))
        return outcomes

    def _arrive(self, slugs: list[str], outcomes: Outcomes) -> None:
        """Follow each title to its page, and note the links of the pages that are new."""
        targets, links = [], []
        for slug, depth in zip(slugs, self.frontier.depths(slugs), strict=True):
            while slug in outcomes and slug not in self.visited:
                outcome = outcomes[slug]
                self.visited[slug] = outcome.kind
                if outcome.kind == OutcomeKind.PAGE:
                    self.pages += 1
                    self.has_links |= bool(outcome.text)
                    links.append(_leads_to(outcome, depth))
                elif outcome.kind == OutcomeKind.FAILED:
                    self.failures[slug] = outcome.text
                elif outcome.kind == OutcomeKind.REDIRECT:
                    targets.append(_leads_to(outcome, depth))
                    slug = outcome.text
                    # The API's reply also tells of a target in another namespace. The saved
                    # replies of a resumed walk would not, and both walks must end alike.
                    if not self._follows(slug):
                        break
        nearer = self.frontier.withdraw(targets) + self.frontier.add_links(links)
        if self._settings.max_depth is not None:
            self._pass_on_depths(nearer)

    def _pass_on_depths(self, nearer: list[str]) -> None:
        """Lower the depths of the links of crawled pages to which a shorter path was found.

        That may bring those links within the depth limit.
        """
        while nearer := [slug for slug in nearer if slug in self.visited]:
            saved = self._source.saved(nearer)
            steps = list(map(_leads_to, saved.values(), self.frontier.depths(list(saved))))
            nearer = self.frontier.add_links(steps, count=False)

    def _report(self, pages: int) -> None:
        self._progress(
            "crawling", pages, None if self._expected == math.inf else int(self._expected)
        )


def _leads_to(outcome: Outcome, depth: int) -> Found:
    if outcome.kind == OutcomeKind.REDIRECT:  # Following a redirect adds no depth.
        return Found(outcome.text, depth)
    return Found(outcome.text if outcome.kind == OutcomeKind.PAGE else "", depth + 1)
