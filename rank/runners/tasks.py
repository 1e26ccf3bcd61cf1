"""Map and reduce tasks on Python objects, for the runners that never write records as text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rank.blocks.layout import Blocks
from rank.formula import Jump
from rank.job_options import FormulaJob, Pair


class Tasks:
    """Runs one worker's tasks."""

    def __init__(
        self, job_class: type[FormulaJob], blocks: Blocks | None = None, jump: Jump | None = None
    ) -> None:
        self._job_class, self._blocks, self._jump = job_class, blocks, jump
        self._args: list[str] | None = None

    def configure(self, args: list[str]) -> None:
        # Making a job builds mrjob's whole option parser, which takes milliseconds.
        if args != self._args:
            self.job, self._args = self._job_class(args), args
            self.job.blocks, self.job.jump = self._blocks, self._jump

    def map(self, records: Iterable[Pair]) -> list[Pair]:
        pairs = self.job.map_pairs(records)
        if self.job.steps()[0]["combiner"]:
            pairs = self.job.combine_pairs(_grouped(pairs))
        return list(pairs)

    def reduce(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        yield from self.job.reduce_pairs(_grouped(pairs))


def partition(pairs: Iterable[Pair], shares: list[range]) -> list[list[Pair]]:
    """Send each pair to the worker that owns its key. The pairs are in order of key."""
    parts: list[list[Pair]] = [[] for _ in shares]
    owner = 0
    for pair in pairs:
        while pair[0] >= shares[owner].stop:
            owner += 1
        parts[owner].append(pair)
    return parts


def _grouped(pairs: Iterable[Pair]) -> Iterator[Pair]:
    values_by_key = defaultdict(list)
    for key, value in pairs:
        values_by_key[key].append(value)
    for key in sorted(values_by_key):
        for value in values_by_key.pop(key):
            yield key, value
