"""Name a file that is not text by its first bytes, and say how to get text out of it."""

import re

_FROM_PYTHON = "load it in Python, and save what it holds as CSV"
_PICKLE = (
    "a Python pickle, which wikisurf never loads, as that can run any code; if you trust it, "
    f"{_FROM_PYTHON}"
)
_ALWAYS = {
    rb"PK\x03\x04": "a ZIP archive or a spreadsheet, not text; save it as CSV or plain text",
    rb"%PDF-": "a PDF; give a text file",
    rb"\([dl]p0\n|ccopy_reg\n": _PICKLE,
}
# A title could start like some of these, so they count only in a file with a zero byte.
_WITH_ZEROS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel or Word file; save it as CSV",
    rb"PAR1": "Parquet, not text; save it as CSV",
    rb"SQLite format 3\0": "a SQLite database; export a table with `sqlite3 -header -csv`",
    rb".{8}DUCK": "a DuckDB database; export a table with `COPY name TO 'links.csv'`",
    rb"\x80[\x02-\x05]|[}\]]q\0": _PICKLE,
    rb"\x93NUMPY": f"a NumPy array; {_FROM_PYTHON}",
    rb"\x89HDF\r\n": f"HDF5; {_FROM_PYTHON}",
    rb"ARROW1|FEA1": f"an Arrow or Feather table; {_FROM_PYTHON}",
    rb"Obj\x01": f"Avro; {_FROM_PYTHON}",
    rb"ORC": f"ORC; {_FROM_PYTHON}",
    rb"MATLAB \d": "a MATLAB file; save its links with `writematrix`",
    rb"RDX\d\n|X\n\0\0\0": "R data; load it in R, and save it with `write.csv`",
    rb"SEQ[\x01-\x06]": "a Hadoop SequenceFile; print it as text with `hadoop fs -text`",
    rb"7z\xbc\xaf": "a 7z archive in a pipe or in another archive; give it as a file",
    rb"Rar!": "a RAR archive; unpack it, and give the file in it",
    rb".{257}ustar": "a tar archive; unpack it with `tar -xf`, and give the file in it",
    rb"\x04\x22\x4d\x18": "packed with LZ4; unpack it with `lz4 -d`",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture, which is binary data; give a text file",
}


def binary_kind(head: bytes) -> str | None:
    """Words to follow `FILE is`, or None if these bytes are of no known binary kind."""
    kinds = _ALWAYS | (_WITH_ZEROS if b"\0" in head[:1024] else {})
    return next((kind for start, kind in kinds.items() if re.match(start, head, re.DOTALL)), None)
