"""Matrix Market, as SciPy and the SuiteSparse collection write it. Row i links to column j."""

import re

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow
from idmap.formats.fields import NUMBER
from idmap.formats.link_file import Rows
from idmap.formats.sample import Reader, Sample
from idmap.formats.weights import WeightedRow
from wikisurf_core.system.spelling import option

_BANNER = re.compile(r"%%?MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)", re.IGNORECASE)
_ENTRY = re.compile(rf"\s*(\d{{1,10}})\s+(\d{{1,10}})((?:\s+{NUMBER})*)\s*")
# Every row becomes a page, so without a limit a file of three lines could ask for billions.
MOST_EMPTY_ROWS = 100_000_000


def recognise(sample: Sample) -> Reader | None:
    banner = _BANNER.match(sample.start)
    if not banner:
        return None
    layout, values, symmetry = (word.lower() for word in banner.groups())
    size_line = next((line for line in sample.lines if line[1].lstrip()[:1] != "%"), (0, ""))
    sizes = re.fullmatch(r"\s*(\d{1,10})\s+(\d{1,10})\s+(\d{1,18})\s*", size_line[1])
    if layout != "coordinate" or not sizes:
        raise RefusalError("is not a sparse matrix with its size; write it in coordinate format")
    pages, columns, expected = map(int, sizes.groups())
    if pages != columns:
        raise RefusalError(
            f"has {pages:,} rows but {columns:,} columns, so it is no graph of pages"
        )
    if pages > MOST_EMPTY_ROWS + 2 * expected:
        raise RefusalError(f"has over {MOST_EMPTY_ROWS:,} rows without an entry; check its size")
    if sample.settings.weights and (values == "complex" or symmetry == "skew-symmetric"):
        raise RefusalError(
            f"has complex or negative entries, which are no weights; leave out {option('weights')}"
        )
    entries = 0

    def read_line(line: str) -> LinkRow:
        nonlocal entries
        entry, entries = _ENTRY.fullmatch(line), entries + 1
        if not entry or not (1 <= int(entry[1]) <= pages and 1 <= int(entry[2]) <= pages):
            raise BadLineError(f"expected a row and a column from 1 to {pages}")
        if entry[3] and not re.search(r"(?:^|\s)[^eE\s]*[1-9]", entry[3]):
            sample.file.dropped["zero_weight"] += 1
            return []
        link, numbers = [str(int(entry[1])), str(int(entry[2]))], entry[3].split()
        return WeightedRow(link, numbers[:1] or [None]) if sample.settings.weights else link

    def rows() -> Rows:
        yield from sample.below(size_line).line_by_line(read_line, has_free_names=False)()
        if entries != expected:
            raise RefusalError(
                f"announces {expected:,} entries, but has {entries:,}; download it again"
            )
        yield from ([str(page)] for page in range(1, pages + 1))

    return Reader(
        "matrix-market",
        "Matrix Market",
        rows,
        is_undirected=symmetry != "general",
        has_weights=values != "pattern",
        has_weight_column=sample.settings.weight_column == "3",
    )
