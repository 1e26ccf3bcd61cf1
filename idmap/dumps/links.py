"""Join pagelinks to the catalogue, in each of its layouts."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from idmap.database import with_ids
from idmap.dumps.catalogue import Catalogue
from idmap.dumps.id_table import STORED_AS_ZERO, IdTable
from idmap.dumps.scanner import INTEGER, NULL, TEXT
from idmap.dumps.slugs import SlugPrinter
from idmap.dumps.sql_file import SqlFile
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import Conversion
from idmap.input_reading import Reading
from idmap.numbering.link_stream import NUMBERS_PER_READ, keys_of_pairs
from idmap.numbering.spilling_table import SpillingTable
from wikisurf_core.arrays.types import Counts, Ids, Ints, Keys
from wikisurf_core.system.background import prefetched
from wikisurf_core.system.compiled import compiled


class LinkReader:
    def __init__(
        self, file: SqlFile, catalogue: Catalogue, targets: IdTable | None, conversion: Conversion
    ) -> None:
        self._file, self._catalogue, self._targets = file, catalogue, targets
        self._scratch, self._memory = conversion.scratch, conversion.settings.memory_bytes
        self._database = conversion.database
        self._keep_self_links = conversion.settings.self_links == "keep"

    def keys(self, reading: Reading, drops: Counts) -> Iterator[Keys]:
        columns = {"pl_from": INTEGER, "pl_target_id": INTEGER}
        if "pl_title" not in self._file.columns:
            # The look-ups mostly wait for cache misses, so a thread scans the next rows meanwhile.
            batches = prefetched(values.copy() for _, values in self._file.rows(reading, columns))
            return (self._by_id(values, drops) for values in batches)
        return self._with_titles(
            reading, columns | {"pl_namespace": INTEGER, "pl_title": TEXT}, drops
        )

    def _by_id(self, values: Ints, drops: Counts) -> Keys:
        assert self._targets
        resolved = np.empty((len(values), 2), np.int32)
        _look_up(
            values, self._catalogue.sources.stored, self._targets.stored, STORED_AS_ZERO, resolved
        )
        return self._to_keys(resolved, drops)

    def _with_titles(
        self, reading: Reading, columns: dict[str, int], drops: Counts
    ) -> Iterator[Keys]:
        """Yield the keys of a dump from before mid-2024, in which a row has its target's title.

        Rows with only a title wait on disk until all are read, and the titles are then joined at
        once.
        """
        names, waiting = self._scratch / "link-titles", self._scratch / "links-by-title"
        printer = SlugPrinter(self._catalogue.pages.naming)
        with SpillingTable(names, self._memory // 4) as table, waiting.open("wb") as file:
            for text, values in self._file.rows(reading, columns):
                if self._targets:
                    has_id = (values[:, 1] != NULL) & (values[:, 1] != 0)
                    yield self._by_id(values[has_id], drops)
                    values = values[~has_id]
                resolved = np.full((len(values), 2), Drop.OTHER_NAMESPACE, np.int32)
                resolved[:, 0] = self._catalogue.sources.get(values[:, 0])
                wanted = printer.wanted(values[:, 2], values[:, 3]) & (resolved[:, 0] >= 0)
                yield self._to_keys(resolved[~wanted], drops)
                sources, _, namespaces, titles = np.ascontiguousarray(values[wanted].T)
                lines, resolved = printer.lines(text, sources, namespaces, titles), resolved[wanted]
                resolved[:, 1] = table.numbers(*lines)
                file.write(resolved.data)
        resolved_names = self._join(names, table.count)
        with waiting.open("rb") as file:
            while len(resolved := np.fromfile(file, np.int32, NUMBERS_PER_READ).reshape(-1, 2)):
                resolved[:, 1] = resolved_names[resolved[:, 1]]
                yield self._to_keys(resolved, drops)

    def _join(self, names: Path, count: int) -> Ids:
        resolved, table = np.full(count, Drop.MISSING_PAGE, np.int32), names.with_suffix(".table")
        with_ids(names, table)
        with self._database() as database:
            numbers, titles = database.join(table, self._catalogue.titles)
        resolved[numbers] = self._catalogue.resolved_titles[titles]
        return resolved

    def _to_keys(self, resolved: Ids, drops: Counts) -> Keys:
        return keys_of_pairs(resolved, self._keep_self_links, drops)


@compiled(nogil=True)
def _look_up(values: Ints, sources: Ids, targets: Ids, unknown: int, resolved: Ids) -> None:
    """Look up the resolved ids of each row's source and target.

    Each look-up has a tight loop of its own, so that the processor can wait for many cache misses
    at once.
    """
    for row in range(len(values)):
        source = np.uint64(values[row, 0])
        resolved[row, 0] = (sources[source] if source < len(sources) else 0) + unknown
    # Most rows come from a page that is no article and are dropped whatever their target, so only
    # the other rows' targets are looked up.
    resolved[:, 1] = unknown
    kept, count = np.empty(len(values), np.uint32), 0
    for row in range(len(values)):
        kept[count] = row
        count += resolved[row, 0] >= 0
    for row in kept[:count]:
        target = np.uint64(values[row, 1])
        resolved[row, 1] = (targets[target] if target < len(targets) else 0) + unknown
