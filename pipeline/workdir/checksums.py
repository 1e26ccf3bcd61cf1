"""Detect a damaged file by its checksum: its size, a CRC of both ends, and a CRC of all of it.

The first two are quick at any size, so every command compares them. The whole CRC is compared for
NumPy arrays, and for other files only by a stage that is about to read them whole anyway.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from pipeline.terminal import ProgressDisplay
from wikisurf_core.files.deflate import crc32, file_crc
from wikisurf_core.system.sharing import open_shared

END_BYTES = 1 << 16
QUIET_BYTES = 1 << 28
"""A file up to this size is checked too soon for progress to be worth showing."""
# Arrays take milliseconds to check, and nothing else would reveal a wrong number in one.
ALWAYS_CHECKED_WHOLE = "*.npy"


def file_checksum(path: Path) -> str:
    return f"{_size_and_ends(path)} {whole_checksum(path)}"


def checksums_of(folder: Path, files: Iterable[Path], known: Mapping[str, str]) -> dict[str, str]:
    named = {path.relative_to(folder).as_posix(): path for path in sorted(files)}
    return {name: known.get(name) or file_checksum(path) for name, path in named.items()}


def damage_of(path: Path, recorded: str, thorough: bool) -> str | None:
    if not path.is_file():
        return f"{path} is missing"
    size_and_ends, _, whole = recorded.rpartition(" ")
    thorough = thorough or path.match(ALWAYS_CHECKED_WHOLE)
    if _size_and_ends(path) != size_and_ends or (thorough and whole_checksum(path) != whole):
        return f"{path} is damaged"
    return None


def _size_and_ends(path: Path) -> str:
    with open_shared(path) as file:
        head, size = file.read(END_BYTES), path.stat().st_size
        file.seek(max(len(head), size - END_BYTES))
        return f"{size} {crc32(head + file.read()):08x}"


def whole_checksum(path: Path) -> str:
    size, done = path.stat().st_size, 0
    with ProgressDisplay(may_compile=False) as progress:

        def on_read(more: int) -> None:
            nonlocal done
            done += more
            if size > QUIET_BYTES:
                progress(f"checking {path.name} bytes", done, size)

        return f"{file_crc(path, on_read):08x}"
