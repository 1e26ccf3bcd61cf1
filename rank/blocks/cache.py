"""Keep the current rank-input's blocks in each direction, and pack stale or damaged ones again.

The blocks are labelled with checksums of the text that they were packed from. As git's index does,
the label also notes each file's inode and times, which spares reading a file that is unchanged.
"""

import json
import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from rank.blocks.crc import crc32
from rank.blocks.layout import Blocks
from rank.errors import RankError
from rank.settings import CLOCK_TICK_SECONDS, Progress

log = logging.getLogger(__name__)

LAYOUT_VERSION = 2
BYTES_PER_READ = 1 << 20


def part_files(rank_input: Path) -> list[Path]:
    parts = sorted(part for part in rank_input.glob("part-*") if part.stat().st_size)
    if not parts:
        raise RankError(f"{rank_input} holds no rank-input; convert the links first")
    return parts


def is_packed(rank_input: Path, cache: Path, reverse: bool = False) -> bool:
    """Whether the cache has a label for this rank-input. The blocks themselves are not checked."""
    return bool(_label(part_files(rank_input), _files(cache, reverse)[1]))


def cached_blocks(rank_input: Path, cache: Path, reverse: bool = False) -> Blocks | None:
    """The blocks of this rank-input, if the cache has them whole."""
    path, label_path = _files(cache, reverse)
    label = _label(part_files(rank_input), label_path)
    if label is None:
        return None
    with suppress(FileNotFoundError, ValueError, LookupError, TypeError, RankError):
        blocks = Blocks(path)
        if blocks.checksum == label["checksum"]:
            return blocks
    log.info(f"{path.parent} is damaged, so the links are packed again")
    return None


def load_blocks(rank_input: Path, cache: Path, progress: Progress, reverse: bool = False) -> Blocks:
    if blocks := cached_blocks(rank_input, cache, reverse):
        return blocks
    from rank.blocks.packing import pack

    parts, (path, label_path) = part_files(rank_input), _files(cache, reverse)
    label = {"file_stats": _file_stats(parts), "source": _checksums(parts)}
    path.parent.mkdir(parents=True, exist_ok=True)
    label_path.unlink(missing_ok=True)
    path.unlink(missing_ok=True)  # Not overwritten, as a reader may have the old file mapped.
    try:
        pack(parts, path, reverse, progress)
        blocks = Blocks(path)
    except BaseException:
        path.unlink(missing_ok=True)
        with suppress(OSError):
            path.parent.rmdir()
        raise
    # The label comes last: without it the blocks count as absent.
    label_path.write_text(json.dumps(label | {"checksum": blocks.checksum}))
    return blocks


def renew_label(rank_input: Path, cache: Path, reverse: bool) -> None:
    """Note the inodes and times of files that were copied, or too new when they were packed."""
    parts, (_, path) = part_files(rank_input), _files(cache, reverse)
    file_stats = _file_stats(parts)
    if file_stats and (label := _label(parts, path)) and label.get("file_stats") != file_stats:
        path.write_text(json.dumps(label | {"file_stats": file_stats}))


def _files(cache: Path, reverse: bool) -> tuple[Path, Path]:
    """The paths of the blocks and of their label."""
    path = cache / "blocks" / ("reversed.bin" if reverse else "blocks.bin")
    return path, path.with_suffix(".json")


def _label(parts: list[Path], path: Path) -> dict[str, Any] | None:
    """Read the blocks' label. None if it is absent or is for other rank-input; {} if damaged."""
    try:
        label: dict[str, Any] = json.loads(path.read_bytes())
        is_unchanged = label.get("file_stats") and label["file_stats"] == _file_stats(parts)
        return label if is_unchanged or label["source"] == _checksums(parts) else None
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def _file_stats(parts: list[Path]) -> list[object] | None:
    """The files' inodes, sizes and times. None if a file is so new that its times prove nothing."""
    stats = [part.stat() for part in parts]
    if any(max(s.st_ctime, s.st_mtime) > time.time() - CLOCK_TICK_SECONDS for s in stats):
        return None
    # Unlike the time of modification, that of the last change of status cannot be set back.
    files = ([s.st_dev, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns] for s in stats)
    return [LAYOUT_VERSION, *files]


def _checksums(parts: list[Path]) -> list[object]:
    checksums: list[object] = [LAYOUT_VERSION]
    for part in parts:
        checksum = 0
        with part.open("rb") as file:
            while chunk := file.read(BYTES_PER_READ):
                checksum = crc32(chunk, checksum)
            checksums.append([file.tell(), checksum])
    return checksums
