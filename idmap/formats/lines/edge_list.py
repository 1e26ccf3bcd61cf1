"""Read an edge list, `A B` or `A B 2.5`, once the file is known to be one."""

from collections import Counter
from functools import partial

from idmap.errors import BadLineError
from idmap.formats import evidence
from idmap.formats.batches import LinkRow
from idmap.formats.evidence import FieldRows
from idmap.formats.fields import (
    rows_of,
)
from idmap.formats.sample import Reader, Sample, separator_name
from idmap.formats.short_cut import read_plain
from idmap.formats.weights import IGNORED_COLUMNS, WeightedRow, check_points, looks_like_weight


def edges(sample: Sample, separator: str, width: int) -> Reader:
    """Return a reader for lines of at most `width` columns, of which the first two are a link.

    The third column, or a later one that --weight-column gives, may be the link's weight.
    """
    split, settings = sample.splitter(separator), sample.settings
    column = _weight_column(sample)
    weights = [row[column] for row in rows_of(sample.texts, separator) if row[column:]]
    has_weights = width > column and (
        bool(settings.weight_column) or any(map(looks_like_weight, weights))
    )
    reads_weights = settings.weights and has_weights

    def read_line(line: str) -> LinkRow:
        fields = list(filter(None, split(line)))
        if not 2 <= len(fields) <= width:
            raise BadLineError(f"expected {width} columns but found {len(fields)}")
        if reads_weights and fields[column:]:
            return WeightedRow(fields[:2], [fields[column]])
        return fields[:2]

    short_cut = partial(read_plain, separator=separator, width=width, has_weights=reads_weights)
    rows = sample.line_by_line(read_line, short_cut if column == 2 else None)
    if reads_weights:
        check_points(weights)
    notes = (IGNORED_COLUMNS,) * (width > 2 + has_weights)
    description = f"edges, {separator_name(separator)}-separated"
    return Reader(
        "edges",
        description + f", weighted by column {column + 1}" * reads_weights,
        rows,
        notes,
        has_weights=has_weights,
        has_weight_column=has_weights and settings.weight_column == str(column + 1),
        least_overlap=0.1,
    )


def _weight_column(sample: Sample) -> int:
    given = sample.settings.weight_column or ""
    return max(int(given) - 1, 2) if given.isdecimal() else 2


def width_with_weights(sample: Sample, rows: FieldRows) -> int:
    """Return the number of columns if the rows are a weighted edge list, and otherwise 0.

    With --weights, a column of numbers is evidence enough for such a list.
    """
    column, widths = _weight_column(sample), set(map(len, rows))
    numbers = sum(1 for row in rows if row[column:] and looks_like_weight(row[column]))
    # If all fields are whole numbers, lines of several lengths mean an adjacency list.
    is_ragged = len(widths) > 1 and all(name.isdigit() for row in rows for name in row)
    if sample.settings.input_format == "adjacency" or is_ragged or 2 * numbers < len(rows):
        return 0
    if not sample.settings.input_format and max(widths) > column + 1:
        evidence.refuse_matrix(rows)
    return Counter(len(row) for row in rows if row[column:]).most_common(1)[0][0]
