"""Turn a text file, however it was saved, into UTF-8 lines that end in a line feed."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from wikisurf_core.files.binary_kinds import binary_kind
from wikisurf_core.system.spelling import file_name, options

STANDARD_INPUT = Path("-")
CHUNK_BYTES = 4 << 20
LONGEST_LINE_BYTES = 64 << 20
# UTF-32 first: its little-endian mark begins like UTF-16's.
ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
NEVER_IN_UTF8 = b"\xff"


class DecodingError(ValueError):
    """The message starts with the file's name, and the line where that is known."""


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def utf8_chunks(
    stream: Readable, name: str, encoding: str | None = None, has_option: bool = False
) -> Iterator[tuple[int, bytes]]:
    """Yield runs of whole lines, each with the number of its first line.

    A byte-order mark decides the encoding. Without one, the text is in `encoding`, or else UTF-8.
    `has_option` says that --encoding applies to this file, so that an error may advise it.
    """
    head = stream.read(CHUNK_BYTES)
    if kind := binary_kind(head):
        raise DecodingError(f"{name} is {kind}")
    marked = next((e for mark, e in ENCODING_BY_MARK.items() if head.startswith(mark)), None)
    encoding = marked or encoding or "UTF-8"
    way_out = _way_out(has_option and not marked)
    blocks = _blocks(head, stream)
    if codecs.lookup(encoding).name != "utf-8":
        blocks = _transcoded(blocks, encoding)
    for line, chunk in _whole_lines(blocks, name):
        if b"\0" in chunk:
            line += chunk.count(b"\n", 0, chunk.index(b"\0"))
            raise DecodingError(
                f"{name}:{line}: binary data, not {encoding} text; if it is text, {way_out}"
            )
        if not chunk.isascii():
            try:
                chunk.decode()
            except UnicodeDecodeError as error:
                line += chunk.count(b"\n", 0, error.start)
                raise DecodingError(f"{name}:{line}: not {encoding} text; {way_out}") from error
            # Files joined with `cat` carry a byte-order mark at the start of each.
            chunk = chunk.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        yield line, chunk


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        return b"".join(chunk for _, chunk in utf8_chunks(file, file_name(path))).decode()


def _way_out(has_option: bool) -> str:
    if not has_option:
        return "save the file as UTF-8"
    return (
        'save the file as UTF-8 ("CSV UTF-8" in Excel), or name its encoding: Excel\'s plain CSV '
        f"needs {options(encoding='cp1252')} if it is from Western European Windows, cp1251 if "
        "from Cyrillic, gbk if from simplified Chinese, and big5 if from traditional Chinese"
    )


def _blocks(head: bytes, stream: Readable) -> Iterator[bytes]:
    while head:
        yield head
        head = stream.read(CHUNK_BYTES)


def _transcoded(blocks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    """At a fault, the text ends in a byte that is not UTF-8. The caller then names its line."""
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeDecodeError as error:
        yield error.object[: error.start].decode(encoding, "ignore").encode() + NEVER_IN_UTF8
    except UnicodeError:  # The codec `utf-16` raises this for a file without a byte-order mark.
        yield NEVER_IN_UTF8


def _whole_lines(blocks: Iterator[bytes], name: str) -> Iterator[tuple[int, bytes]]:
    line, rest = 1, b""
    for block in blocks:
        # A \r at the very end is no line end yet, as the next block may begin with its \n.
        end = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
        if len(rest) + (0 if end else len(block)) > LONGEST_LINE_BYTES:
            raise DecodingError(
                f"{name}:{line}: the line is over the limit of {LONGEST_LINE_BYTES >> 20} MiB; "
                "give a text file with one record a line"
            )
        if end:
            chunk, rest = _line_feeds(rest + memoryview(block)[:end]), b""
            yield line, chunk
            line += chunk.count(b"\n")
        rest += block[end:]
    # DOS ends a file with Ctrl-Z.
    if rest := rest.rstrip(b"\r\x1a"):
        yield line, _line_feeds(rest) + b"\n"


def _line_feeds(chunk: bytes) -> bytes:
    return chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk
