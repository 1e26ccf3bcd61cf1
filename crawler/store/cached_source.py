"""A cache over a source: it asks the site only about titles that the state knows nothing of."""

from collections.abc import Callable, Iterator, Sequence

from crawler.errors import CrawlError
from crawler.store.outcomes import FAILURES_IN_A_ROW, Outcome, OutcomeKind, Outcomes, Source
from crawler.store.state import OUTDATED, CrawlState
from wikisurf_core.system.spelling import option

ASKED_AGAIN = (OutcomeKind.FAILED, OutcomeKind.BARRED)


class NoRequests:
    """A source that learns nothing, for a walk over the saved pages alone."""

    batch_size = 10_000

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        return iter(())


class CachedSource:
    def __init__(self, source: Source, state: CrawlState) -> None:
        self._source, self._state = source, state
        self._saved_pages: int = state.note("pages") or 0
        self._failures_in_a_row = 0
        self.batch_size = source.batch_size
        self.outdated: dict[str, str] = {}
        """For each page that a refresh could not fetch again, why. Its earlier links are used."""

    def saved(self, slugs: Sequence[str]) -> Outcomes:
        return self._state.outcomes(slugs)

    def get(self, slugs: Sequence[str], on_fetch: Callable[[Outcomes], None]) -> Outcomes:
        known = self.saved(slugs)
        unknown = [slug for slug in slugs if slug not in known or known[slug].kind in ASKED_AGAIN]
        for outcomes in self._source.fetch(unknown) if unknown else ():
            on_fetch(outcomes)
            earlier = self.saved(list(outcomes))
            known |= earlier | self._store(outcomes, earlier)
            self._watch_failures(outcomes, earlier)
        failed = [
            slug for slug in unknown if slug in known and known[slug].kind == OutcomeKind.FAILED
        ]
        stand_ins = self._state.outcomes(failed, OUTDATED)
        self.outdated |= {slug: known[slug].text for slug in stand_ins}
        return known | stand_ins

    def _store(self, outcomes: Outcomes, earlier: Outcomes) -> Outcomes:
        """Save and return the new outcomes. A saved page is replaced only by a redirect."""
        was_page = {slug for slug, outcome in earlier.items() if outcome.kind == OutcomeKind.PAGE}
        new = {
            s: o for s, o in outcomes.items() if s not in was_page or o.kind == OutcomeKind.REDIRECT
        }
        pages = {slug: outcome for slug, outcome in new.items() if outcome.kind == OutcomeKind.PAGE}
        old_names = self._state.slugs_by_page_id(page.page_id for page in pages.values())
        for slug, page in pages.items():
            old_name = old_names.get(page.page_id, slug)
            old = self.saved([old_name]).get(old_name) if old_name != slug else None
            if old and old.page_id == page.page_id:  # The page was moved since we fetched it.
                new[old_name] = Outcome(OutcomeKind.REDIRECT, slug)
                was_page.add(old_name)
            if page.page_id:
                self._state.set_page_id(page.page_id, slug)
        gained = len(pages) - len(was_page & new.keys())
        self._saved_pages += gained
        self._state.record(new, pages=self._saved_pages if gained else None)
        return new

    def _watch_failures(self, outcomes: Outcomes, earlier: Outcomes) -> None:
        for slug, outcome in outcomes.items():
            if outcome.kind not in ASKED_AGAIN:
                self._failures_in_a_row = 0
            # Pages that failed last time too say nothing about the network now.
            elif outcome.kind == OutcomeKind.FAILED and slug not in earlier:
                self._failures_in_a_row += 1
                if self._failures_in_a_row >= FAILURES_IN_A_ROW:
                    raise CrawlError(
                        f"{FAILURES_IN_A_ROW} pages in a row failed, the last being {slug}: "
                        f"{outcome.text}. The crawl is saved; check the network and "
                        f"{option('contact')}, then run the same command to resume"
                    )
