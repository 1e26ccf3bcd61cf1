"""Keep one set of blocks for the current rank-input, and pack again when it is stale or damaged.

The blocks are labelled with checksums of the text that they were packed from. As git's index does,
the label also notes each file's inode and times, which spares reading a file that is unchanged.
"""

import json
import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from rank.blocks.layout import Blocks, Tiling
from rank.errors import RankError
from rank.settings import Progress

log = logging.getLogger(__name__)

LAYOUT_VERSION = 1
BLOCKS_FILE, LABEL_FILE = "blocks/blocks.bin", "blocks/blocks.json"
BYTES_PER_READ = 1 << 20
# File systems keep times this coarsely, so a newer file could change again and keep its times.
CLOCK_TICK_SECONDS = 2


def part_files(rank_input: Path) -> list[Path]:
    parts = sorted(part for part in rank_input.glob("part-*") if part.stat().st_size)
    if not parts:
        raise RankError(f"{rank_input} holds no rank-input; run `wikisurf convert` first")
    return parts


def is_packed(rank_input: Path, cache: Path) -> bool:
    """A quick look, which does not check the blocks."""
    return bool(_label(part_files(rank_input), cache))


def cached_blocks(rank_input: Path, cache: Path) -> Blocks | None:
    """The blocks of this rank-input, if the cache has them whole."""
    if (label := _label(part_files(rank_input), cache)) is None:
        return None
    path = cache / BLOCKS_FILE
    with suppress(FileNotFoundError, ValueError, LookupError, TypeError, RankError):
        blocks = Blocks(path, Tiling(label["pages"]))
        if blocks.checksum == label["checksum"]:
            return blocks
    log.warning(f"{path.parent} is damaged, so the links are packed again")
    return None


def load_blocks(rank_input: Path, cache: Path, progress: Progress) -> Blocks:
    if blocks := cached_blocks(rank_input, cache):
        return blocks
    parts = part_files(rank_input)
    label = {"file_stats": _file_stats(parts), "source": _checksums(parts)}
    blocks = _pack(parts, cache, progress)
    # The label comes last: without it the folder counts as empty.
    label_text = json.dumps(label | {"pages": blocks.tiling.pages, "checksum": blocks.checksum})
    (cache / LABEL_FILE).write_text(label_text)
    return blocks


def renew_label(rank_input: Path, cache: Path) -> None:
    """Note the inodes and times of files that were copied, or too new when they were packed."""
    parts = part_files(rank_input)
    file_stats = _file_stats(parts)
    if file_stats and (label := _label(parts, cache)) and label.get("file_stats") != file_stats:
        (cache / LABEL_FILE).write_text(json.dumps(label | {"file_stats": file_stats}))


def _pack(parts: list[Path], cache: Path, progress: Progress) -> Blocks:
    from rank.blocks.packing import pack

    path = cache / BLOCKS_FILE
    path.parent.mkdir(parents=True, exist_ok=True)
    (cache / LABEL_FILE).unlink(missing_ok=True)
    path.unlink(missing_ok=True)  # Not overwritten, as a reader may have the old file mapped.
    try:
        return Blocks(path, pack(parts, path, progress))
    except BaseException:
        path.unlink(missing_ok=True)
        with suppress(OSError):
            path.parent.rmdir()
        raise


def _label(parts: list[Path], cache: Path) -> dict[str, Any] | None:
    """None if it is absent or of other files, and empty if it is damaged."""
    try:
        label: dict[str, Any] = json.loads((cache / LABEL_FILE).read_bytes())
        is_unchanged = label.get("file_stats") and label["file_stats"] == _file_stats(parts)
        return label if is_unchanged or label["source"] == _checksums(parts) else None
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def _file_stats(parts: list[Path]) -> list[object] | None:
    """None for files so new that their times prove nothing."""
    stats = [part.stat() for part in parts]
    if any(max(s.st_ctime, s.st_mtime) > time.time() - CLOCK_TICK_SECONDS for s in stats):
        return None
    # Unlike the time of modification, that of the last change of status cannot be set back.
    files = ([s.st_dev, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns] for s in stats)
    return [LAYOUT_VERSION, *files]


def _checksums(parts: list[Path]) -> list[object]:
    from isal.isal_zlib import crc32  # Not on top: workers load this module, but need no isal.

    checksums: list[object] = [LAYOUT_VERSION]
    for part in parts:
        checksum = 0
        with part.open("rb") as file:
            while chunk := file.read(BYTES_PER_READ):
                checksum = crc32(chunk, checksum)
            checksums.append([file.tell(), checksum])
    return checksums
