"""The textbook PageRank job: a record per page, a pair per link, one iteration a run.

python -m rank.records_job data/graph/rank-input/ > next.txt
python -m rank.records_job next.txt
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from math import fsum

from mrjob.protocol import StandardJSONProtocol

from rank.arrays import Floats
from rank.job_options import FormulaJob, Pair
from rank.protocols import OutLinks, RankInputProtocol

RankAndLinks = tuple[float, OutLinks]
Message = float | OutLinks
"""A share of rank on its way to a page, or that page's own links."""


class RecordsJob(FormulaJob):
    INPUT_PROTOCOL = OUTPUT_PROTOCOL = RankInputProtocol
    INTERNAL_PROTOCOL = StandardJSONProtocol
    _runner_keeps_links = False

    def configure_args(self) -> None:
        super().configure_args()
        self.add_passthru_arg(
            "--dangling", type=float, default=0.0, help="D, the rank of all pages without links"
        )

    def input_from(
        self, links: Iterable[list[OutLinks]], keys: range, ranks: Floats
    ) -> Iterable[Pair]:
        self._runner_keeps_links = True
        values = zip(
            ranks[keys.start : keys.stop].tolist(), chain.from_iterable(links), strict=True
        )
        return enumerate(values, keys.start)

    def mapper(self, page: int, value: RankAndLinks) -> Iterator[tuple[int, Message]]:
        rank, links = value
        # The links go through the shuffle too, so that the output is the next input.
        yield page, [] if self._runner_keeps_links else links
        weights = _weights(links)
        total = fsum(weights)
        for target, weight in zip(links, weights, strict=True):
            yield target, rank * weight / total

    def combiner(self, page: int, messages: Iterable[Message]) -> Iterator[tuple[int, Message]]:
        inflow, links = _gather(messages)
        if links is not None:
            yield page, links
        if inflow or links is None:
            yield page, inflow

    def reducer(self, page: int, messages: Iterable[Message]) -> Iterator[tuple[int, RankAndLinks]]:
        inflow, links = _gather(messages)
        amount = self.formula.jump + self.formula.dangling_share(self.options.dangling)
        rank = self.formula.damping * inflow + amount * self.formula.weight_of(page)
        yield page, (rank, links or [])


def _weights(links: OutLinks) -> list[float]:
    if isinstance(links, list):
        return [1.0] * len(links)
    largest = max(links.values(), default=1.0)  # Dividing by it keeps the sum from overflowing.
    return [weight / largest for weight in links.values()]


def _gather(messages: Iterable[Message]) -> tuple[float, OutLinks | None]:
    shares, links = [], None
    for message in messages:
        if isinstance(message, list | dict):
            links = message
        else:
            shares.append(message)
    # fsum is exact, so the order in which the shuffle delivers the shares does not matter.
    return fsum(shares), links


if __name__ == "__main__":
    RecordsJob.run()
