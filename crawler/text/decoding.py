"""Turn a text file, however it was saved, into UTF-8 lines that end in a line feed."""

import codecs
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from crawler.text.binary_kinds import binary_kind

log = logging.getLogger(__name__)

STANDARD_INPUT = Path("-")
CHUNK_BYTES = 4 << 20
LONGEST_LINE_BYTES = 64 << 20
# UTF-32 first: its little-endian mark begins like UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
FALLBACK = "cp1252"


class DecodingError(ValueError):
    """The message starts with the file's name, and the line where that is known."""


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def utf8_chunks(
    stream: Readable, name: str, encoding: str | None = None
) -> Iterator[tuple[int, bytes]]:
    """Yield runs of whole lines, each with the number of its first line."""
    head = stream.read(CHUNK_BYTES)
    if kind := binary_kind(head):
        raise DecodingError(f"{name} is {kind}")
    encoding = _marked_encoding(head) or encoding
    blocks = _blocks(head, stream)
    if encoding and codecs.lookup(encoding).name != "utf-8":
        blocks = _transcoded(blocks, name, encoding)
    decided = "utf-8" if encoding else None
    for line, chunk in _whole_lines(blocks, name):
        if b"\0" in chunk:
            where = line + chunk.count(b"\n", 0, chunk.index(b"\0"))
            raise DecodingError(f"{name}:{where}: binary data, not text; give a text file")
        if not chunk.isascii():
            decided = decided or _guess(chunk, name)
            chunk = _as_utf8(chunk, decided, name, line)
        yield line, chunk


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        return b"".join(chunk for _, chunk in utf8_chunks(file, str(path))).decode()


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by its zero bytes, which are all at even or all at odd places.
    even, odd = head[0:512:2].count(0), head[1:512:2].count(0)
    if max(even, odd) > len(head[:512]) / 8 and min(even, odd) <= max(even, odd) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _blocks(head: bytes, stream: Readable) -> Iterator[bytes]:
    while head:
        yield head
        head = stream.read(CHUNK_BYTES)


def _transcoded(blocks: Iterator[bytes], name: str, encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError as error:
        raise DecodingError(f"{name} is not whole {encoding} text; save it as UTF-8") from error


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


def _guess(chunk: bytes, name: str) -> str:
    """Choose UTF-8 if most non-ASCII text is valid UTF-8. Text in a code page hardly ever is."""
    first_line = next(line for line in chunk.split(b"\n") if not line.isascii())
    text = chunk.decode(errors="replace")
    undecodable = text.count("\ufffd")
    decoded = len(text) - len(text.encode("ascii", errors="ignore")) - undecodable
    if decoded >= undecodable or "\ufffd".encode() in first_line:
        return "utf-8"
    log.warning(f"{name} is not UTF-8, so it is read as Windows-1252; if wrong, save it as UTF-8")
    return FALLBACK


def _as_utf8(chunk: bytes, encoding: str, name: str, line: int) -> bytes:
    try:
        text = chunk.decode(encoding)
    except UnicodeDecodeError as error:
        line += chunk.count(b"\n", 0, error.start)
        raise DecodingError(
            f"{name}:{line}: byte 0x{chunk[error.start]:02X} is not {encoding} text; "
            "save the file as UTF-8"
        ) from error
    if encoding != "utf-8":
        return text.encode()
    # Files joined with `cat` carry a byte-order mark at the start of each.
    return chunk.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
