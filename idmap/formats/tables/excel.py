"""The first sheet of an Excel workbook that has any cells."""

import io
import zipfile
from dataclasses import replace

from idmap.errors import RefusalError
from idmap.formats.evidence import LINES_ABOVE_HEADER, check_first_line, has_unlike_first_row
from idmap.formats.link_file import LARGEST_WHOLE_FILE, check_size
from idmap.formats.sample import SAMPLE_LINES, Reader, Sample
from idmap.formats.tables.cells import Cells, text_of
from idmap.formats.tables.columns import candidates, named_columns, plain_names
from idmap.formats.tables.table import Table
from idmap.settings import ConvertSettings


def recognise(sample: Sample) -> Reader | None:
    if not sample.file.head.startswith(b"PK\x03\x04"):
        return None
    with sample.file.binary() as stream:
        content = stream.read(LARGEST_WHOLE_FILE + 1)
    check_size(len(content))
    (name, cells), *others = _sheets(content)
    rows = [(number, row) for number, row in enumerate(cells, 1) if any(cell != "" for cell in row)]
    texts = [[text_of(row, column) for column in range(len(row))] for _, row in rows[:SAMPLE_LINES]]
    index = _header_index(texts, sample.settings)
    header, rows = (texts[index], rows[index + 1 :]) if index is not None else ([], rows)
    table = Table(sample.file, header, [row for _, row in rows[:SAMPLE_LINES]])
    if index is None and sample.settings.header is None:
        check_first_line(texts)
    if others:
        table.notes.append(f"only its sheet {name!r} is read, and not {others[0][0]!r}")
    return replace(
        table.reader(f"the sheet {name!r}", lambda: table.links(rows)),
        least_overlap=0.1 * (not header),
    )


def _sheets(content: bytes) -> list[tuple[str, list[Cells]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets: list[tuple[str, list[Cells]]] = [
            (name, list(book.get_sheet_by_name(name).to_python())) for name in book.sheet_names
        ]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise RefusalError(
            "is a damaged archive, or a document that is no spreadsheet; give a file of links"
        ) from error
    filled = [sheet for sheet in sheets if sheet[1]]
    if not filled:
        raise RefusalError("is an empty spreadsheet; give a file of links")
    return filled


def _header_index(rows: list[list[str]], settings: ConvertSettings) -> int | None:
    """Return the header's row, or None. A title above the header fills only one cell."""
    wide = [
        index for index, row in enumerate(rows[: LINES_ABOVE_HEADER + 1]) if sum(map(bool, row)) > 1
    ]
    if settings.header is False or not wide:
        return None
    is_named = candidates(rows[wide[0]]) or set(plain_names(named_columns(settings))) & set(
        plain_names(rows[wide[0]])
    )
    return wide[0] if settings.header or is_named or has_unlike_first_row(rows[wide[0] :]) else None
