"""Join pagelinks to the catalogue, in each of its layouts."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit

from crawler.text.arrays import Counts, Ids, Keys
from crawler.text.name_table import fingerprints
from idmap.dumps.catalogue import Catalogue
from idmap.dumps.id_table import STORED_AS_ZERO, IdTable
from idmap.dumps.scanner import INTEGER, NULL, TEXT
from idmap.dumps.slugs import SlugPrinter
from idmap.dumps.sql_file import SqlFile
from idmap.graph.database import open_database, with_ids
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import Conversion
from idmap.inputs import Reading
from idmap.numbering.link_stream import NUMBERS_PER_READ, keys_of_pairs
from idmap.numbering.spilling_table import SpillingTable


class LinkReader:
    def __init__(
        self, file: SqlFile, catalogue: Catalogue, targets: IdTable | None, conversion: Conversion
    ) -> None:
        self._file, self._catalogue, self._targets = file, catalogue, targets
        self._scratch, self._memory = conversion.scratch, conversion.settings.memory_bytes
        self._keep_self_links = conversion.settings.self_links == "keep"

    def keys(self, reading: Reading, drops: Counts) -> Iterator[Keys]:
        columns = {"pl_from": INTEGER, "pl_target_id": INTEGER}
        if "pl_title" not in self._file.columns:
            return (self._by_id(values, drops) for _, values in self._file.rows(reading, columns))
        return self._with_titles(
            reading, columns | {"pl_namespace": INTEGER, "pl_title": TEXT}, drops
        )

    def _by_id(self, values: Counts, drops: Counts) -> Keys:
        assert self._targets
        fates = np.empty((len(values), 2), np.int32)
        _look_up(
            values, self._catalogue.sources.stored, self._targets.stored, STORED_AS_ZERO, fates
        )
        return self._to_keys(fates, drops)

    def _with_titles(
        self, reading: Reading, columns: dict[str, int], drops: Counts
    ) -> Iterator[Keys]:
        """Before mid-2024, a row names its target. Such rows wait until the names are joined."""
        names, waiting = self._scratch / "link-titles", self._scratch / "links-by-title"
        printer = SlugPrinter(self._catalogue.pages.naming)
        with SpillingTable(names, self._memory // 4) as table, waiting.open("wb") as file:
            for text, values in self._file.rows(reading, columns):
                if self._targets:
                    has_id = (values[:, 1] != NULL) & (values[:, 1] != 0)
                    yield self._by_id(values[has_id], drops)
                    values = values[~has_id]
                fates = np.full((len(values), 2), Drop.OTHER_NAMESPACE, np.int32)
                fates[:, 0] = self._catalogue.sources.get(values[:, 0])
                wanted = printer.wanted(values[:, 2], values[:, 3]) & (fates[:, 0] >= 0)
                yield self._to_keys(fates[~wanted], drops)
                sources, _, namespaces, titles = np.ascontiguousarray(values[wanted].T)
                lines, fates = printer.lines(text, sources, namespaces, titles), fates[wanted]
                fates[:, 1] = table.numbers(*lines, fingerprints(*lines))
                file.write(fates.data)
        fate_of_name = self._join(names, table.count)
        with waiting.open("rb") as file:
            while len(fates := np.fromfile(file, np.int32, NUMBERS_PER_READ).reshape(-1, 2)):
                fates[:, 1] = fate_of_name[fates[:, 1]]
                yield self._to_keys(fates, drops)

    def _join(self, names: Path, count: int) -> Ids:
        fates, table = np.full(count, Drop.MISSING_PAGE, np.int32), names.with_suffix(".table")
        with_ids(names, table)
        with open_database(self._scratch, self._memory // 2) as database:
            numbers, titles = database.join(table, self._catalogue.titles)
        fates[numbers] = self._catalogue.fate_of_title[titles]
        return fates

    def _to_keys(self, fates: Ids, drops: Counts) -> Keys:
        return keys_of_pairs(fates, self._keep_self_links, drops)


@njit(cache=True, nogil=True)
def _look_up(values: Counts, sources: Ids, targets: Ids, unknown: int, fates: Ids) -> None:
    """Apart from the loop that branches on them, so that these cache misses overlap."""
    for row in range(len(values)):
        source, target = np.uint64(values[row, 0]), np.uint64(values[row, 1])
        fates[row, 0] = (sources[source] if source < len(sources) else 0) + unknown
        fates[row, 1] = (targets[target] if target < len(targets) else 0) + unknown
