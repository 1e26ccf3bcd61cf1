"""Read link files of any format into batches of names."""

import logging
from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from idmap.errors import BadLineError, ConvertError, RefusalError
from idmap.formats.batches import BatchBuilder, NameBatch, in_batches, rows_in
from idmap.formats.detection import detect
from idmap.formats.direction import directed
from idmap.formats.hash_lines import HashLine, HashLines
from idmap.formats.link_file import LinkFile
from idmap.formats.relative_links import may_have_relative_links, resolved
from idmap.formats.sample import Format, Reader, Sample
from idmap.formats.weights import NO_WEIGHT
from idmap.input_reading import Reading
from idmap.settings import ConvertSettings
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.system.spelling import option, options

log = logging.getLogger(__name__)

BATCH_BYTES = 4 << 20


class LinkFileReader:
    """Reads one link file after another, and keeps totals over all of them.

    Where a format links pages by key, `key<TAB>name` lines are written to `renames`.
    """

    def __init__(
        self, settings: ConvertSettings, reading: Reading, renames: TextIO, scratch: Path
    ) -> None:
        self._settings, self._reading = settings, reading
        self._renames, self._scratch = renames, scratch
        self._last: Reader | None = None
        self._has_shown_link = False
        self.hash_lines = HashLines(scratch)
        self.formats: set[str] = set()
        self.dropped = Counter[str]()
        self.relative_links = 0
        self.least_overlap = 0.0

    def batches(self, source: InputFile, known_format: Format | None = None) -> Iterator[NameBatch]:
        file = LinkFile(
            source, self._settings, self._reading, self._renames, self._scratch, self.dropped
        )
        file.is_users = not known_format
        earlier_format = self._last.format if self._last else None
        links = without_weight = 0
        try:
            reader = (known_format or self._detect)(Sample(file, earlier_format))
            for batch in self._batches(file, reader) if reader else ():
                if self._settings.weights:
                    batch, missing = _with_every_weight(batch)
                    links += int(np.count_nonzero(~batch.is_page))
                    without_weight += missing
                batch = self._directed(batch, reader)
                if reader and not known_format:
                    self._show_first_link(batch, reader)
                yield batch
            if without_weight:
                self._note_missing_weights(source.name, without_weight, links)
        except RefusalError as error:
            file.check_for_bad_lines()
            raise ConvertError(f"{source.name} {error}") from error
        except BadLineError as error:  # A format met a bad line while it examined the sample.
            raise ConvertError(f"{source.name}: {error}; mend the file") from error

    def late_batches(self, known: Set[str]) -> Iterator[NameBatch]:
        """After all files: the links among `hash_lines`. `known` has the names in other lines."""
        for batch in in_batches(self.hash_lines.links(known, self.dropped), self._settings.weights):
            batch = _with_every_weight(batch)[0] if self._settings.weights else batch
            yield self._directed(batch, self._last)

    def _directed(self, batch: NameBatch, reader: Reader | None) -> NameBatch:
        is_undirected = self._settings.undirected or bool(reader and reader.is_undirected)
        return directed(self._resolved(batch), self._settings.in_links, is_undirected)

    def _detect(self, sample: Sample) -> Reader | None:
        reader, file, settings = detect(sample), sample.file.input, self._settings
        if not reader:
            # A MapReduce reducer that got no keys leaves an empty part file, which is no mistake.
            if file.path.name.startswith("part-"):
                return None
            raise RefusalError("is empty or only comments; give a file of link data")
        if settings.names_columns and not reader.has_columns:
            raise RefusalError(
                f"is {reader.description}, which has no columns; leave out "
                f"{option('from_column')}, {option('to_column')} and {option('where')}"
            )
        if settings.weight_column and not reader.has_weight_column:
            raise RefusalError(
                f"is {reader.description}, which has no column {settings.weight_column!r}; "
                f"give {options(weights=True)} instead of {option('weight_column')}"
            )
        if reader.has_weights and not settings.weights:
            ignored = f"weights are ignored; add {options(weights=True)} to use them"
            reader = replace(reader, notes=(*reader.notes, ignored))
        is_new = not self._last or reader.description != self._last.description
        if is_new:
            self._has_shown_link = False
            log.info(f"reading {file.name} as {reader.description}")
        for note in reader.notes:
            if is_new or not self._last or note not in self._last.notes:
                log.info(f"{file.name}: {note}")
        self._last, self.least_overlap = reader, max(self.least_overlap, reader.least_overlap)
        self.formats.add(reader.format)
        return reader

    def _note_missing_weights(self, name: str, missing: int, links: int) -> None:
        if missing < links:
            log.info(f"{name}: {missing:,} of its {links:,} links have no weight, and weigh 1")
        elif column := self._settings.weight_column:
            raise RefusalError(f"has no weights called {column!r}; check {option('weight_column')}")
        else:
            log.info(f"{name}: no weights were found, so a link weighs 1 each time it is listed")

    def _batches(self, file: LinkFile, reader: Reader) -> Iterator[NameBatch]:
        builder = BatchBuilder(self._settings.weights)
        for row in reader.rows():
            if isinstance(row, NameBatch):
                yield row
            elif isinstance(row, HashLine):
                self.hash_lines.hold(row)
            elif row:
                try:
                    builder.add(row)
                    file.good_line()
                except BadLineError as error:
                    file.bad_line(error)
                if builder.size > BATCH_BYTES:
                    yield builder.build()
                    builder = BatchBuilder(self._settings.weights)
        file.check_for_bad_lines()
        yield builder.build()

    def _resolved(self, batch: NameBatch) -> NameBatch:
        if not may_have_relative_links(batch):
            return batch
        builder = BatchBuilder()
        for row, count in map(resolved, rows_in(batch)):
            builder.add(row)
            self.relative_links += count
        return builder.build()._replace(weights=batch.weights)

    def _show_first_link(self, batch: NameBatch, reader: Reader) -> None:
        if not self._has_shown_link and not batch.is_page.all():
            self._has_shown_link, link = True, int(batch.is_page.argmin())
            page, target = (
                batch.text[batch.starts[i] : batch.ends[i]].tobytes() for i in (link - 1, link)
            )
            is_told = self._settings.in_links or self._settings.undirected or reader.is_undirected
            doubt = ""
            if not (is_told or reader.states_direction):
                doubt = f" (if it goes the other way, add {options(in_links=True)})"
            log.info(f"first link: {page.decode()[:200]} → {target.decode()[:200]}{doubt}")


def _with_every_weight(batch: NameBatch) -> tuple[NameBatch, int]:
    """Give each link without a weight the weight 1. Return the batch and how many lacked one."""
    weights = np.full(len(batch.starts), NO_WEIGHT) if batch.weights is None else batch.weights
    is_missing = np.isnan(weights)
    count = int(np.count_nonzero(is_missing & ~batch.is_page))
    return batch._replace(weights=np.where(is_missing, 1.0, weights)), count
