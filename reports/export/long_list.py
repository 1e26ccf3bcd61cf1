"""Print a long list as CSV, TSV or JSON, in batches whose texts fit into memory."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from idmap.pages.lookup import UNKNOWN_OUT_LINKS
from idmap.pages.texts import Texts
from reports.export.cells import PrintedCells, floats, integers, joined
from reports.export.styles import DelimitedStyle, JsonStyle
from reports.formats.top_list import DELIMITERS
from reports.ranking import Listed, RankedPages
from wikisurf_core.arrays.types import Bytes, Flags, Ids
from wikisurf_core.system.background import in_parallel, prefetched

# Batches are large, as each one reads through the ID map. They are printed in parts that are small
# enough for the processor's caches.
BYTES_PER_BATCH, BYTES_PER_PART = 100 << 20, 1 << 20
BYTES_PER_ROW = 64
"""The memory that a row takes while it is read, besides its texts."""


class Part(NamedTuple):
    listed: Listed
    names: Texts
    descriptions: Texts


def long_list(
    ranking: RankedPages, listed: Listed, fields: Sequence[str], format_: str
) -> Iterator[memoryview]:
    """Yield the list as pieces of UTF-8, each of which holds whole rows."""
    style = JsonStyle(fields) if format_ == "json" else DelimitedStyle(fields, DELIMITERS[format_])

    def printed(part: Part) -> memoryview:
        every = np.ones(len(part.listed.doc_ids), bool)
        is_later = part.listed.positions != listed.positions[0]
        columns = [PrintedCells.constant(style.between_rows, is_later)]
        for field, before in zip(fields, style.before, strict=True):
            columns += [PrintedCells.constant(before, every), *_column(ranking, part, field, style)]
        columns.append(PrintedCells.constant(style.after, every))
        return joined(columns).data

    yield memoryview(style.head.encode())
    batches = prefetched(_batches(ranking, listed, "description" in fields))
    yield from in_parallel(printed, chain.from_iterable(batches))
    yield memoryview(style.tail.encode())


def _batches(ranking: RankedPages, listed: Listed, with_descriptions: bool) -> Iterator[list[Part]]:
    names, props, ids = ranking.names, ranking.pages.props, listed.doc_ids
    sizes = names.sizes(ids) + (props.description_sizes(ids) if with_descriptions else 0)
    sizes = (sizes + BYTES_PER_ROW).astype(np.int32)
    for start, stop in _spans(sizes, BYTES_PER_BATCH):
        batch = listed.part(start, stop)
        urls = names.urls(batch.doc_ids)
        descriptions = props.description_texts(batch.doc_ids) if with_descriptions else urls
        yield [
            Part(batch.part(*span), urls.part(*span), descriptions.part(*span))
            for span in _spans(sizes[start:stop], BYTES_PER_PART)
        ]


def _spans(sizes: Ids, most: int) -> list[tuple[int, int]]:
    ends = np.cumsum(sizes, dtype=np.int64)
    cuts = np.unique(ends.searchsorted(np.arange(0, ends[-1] if len(ends) else 0, most), "right"))
    return list(zip(cuts.tolist(), [*cuts[1:].tolist(), len(ends)], strict=False))


def _column(
    ranking: RankedPages, part: Part, field: str, style: DelimitedStyle | JsonStyle
) -> list[PrintedCells]:
    ids = part.listed.doc_ids
    match field:
        case "position" | "doc_id":
            return [integers(part.listed.positions if field == "position" else ids)]
        case "score" | "percentile":
            return [floats(ranking.scores[ids] if field == "score" else ranking.percentiles(ids))]
        case "in_links" | "out_links":
            counts = ranking.degrees[ids, int(field == "out_links")]
            is_known = counts != UNKNOWN_OUT_LINKS
            return [integers(counts).only(is_known), PrintedCells.constant(style.null, ~is_known)]
        case "wikidata":
            items = ranking.pages.props.items(ids)
            cells, is_known = integers(items), items > 0
            # The Q overwrites the comma that stands before each number.
            cells.data[cells.starts - 1] = ord("Q")
            cells = cells._replace(starts=cells.starts - 1).only(is_known)
            return style.quoted(cells, np.zeros(len(ids), bool), is_known)
        case "categories":
            return [PrintedCells.of(Texts.of(map(style.names, ranking.categories(ids))))]
        case "title":
            titles = ranking.names.titles(ids, part.names).valid()
            return style.texts(field, titles, np.ones(len(ids), bool))
        case "url" if ranking.pages.is_wiki:
            return style.texts(field, part.names, np.ones(len(ids), bool))
        case "url":
            return style.texts(field, part.names, _are_web_addresses(part.names))
    return style.texts(field, part.descriptions.valid(), part.descriptions.sizes > 0)


def _are_web_addresses(names: Texts) -> Flags:
    """Apply the test of `escaping.is_web_address` to all names at once."""
    starts = np.flatnonzero(names.data[names.bounds[:-1]] | 32 == ord("h"))
    places = names.bounds[starts, None] + np.arange(len("https://"))
    heads: Bytes = names.data.take(places, mode="clip") * (places < names.bounds[starts + 1, None])
    heads[:, :5] |= np.uint8(32) * (heads[:, :5] >= ord("A"))
    words, found = heads.view("<u8")[:, 0], np.zeros(len(names.sizes), bool)
    plain, secure = (int.from_bytes(scheme, "little") for scheme in (b"http://", b"https://"))
    found[starts] = (words == secure) | (words & (1 << 56) - 1 == plain)
    return found
