"""Keep one set of blocks for the current rank-input, and pack again when it is stale or damaged."""

import json
import logging
import shutil
from pathlib import Path

from rank.blocks import Blocks, Tiling
from rank.errors import RankError
from rank.settings import Progress

log = logging.getLogger(__name__)

LAYOUT_VERSION = 1


def part_files(rank_input: Path) -> list[Path]:
    parts = sorted(part for part in rank_input.glob("part-*") if part.stat().st_size)
    if not parts:
        raise RankError(f"{rank_input} holds no rank-input; run `wikisurf convert` first")
    return parts


def cached_blocks(rank_input: Path, cache: Path) -> Blocks | None:
    """The blocks of this rank-input, if the cache has them whole."""
    path = cache / "blocks" / "blocks.bin"
    try:
        label = json.loads(path.with_suffix(".json").read_bytes())
        if label["source"] != _stamp(part_files(rank_input)):
            return None
        blocks = Blocks(path, Tiling(label["pages"]))
        if checksum(blocks) == label["checksum"]:
            return blocks
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError, RankError):
        pass
    log.warning(f"{path.parent} is damaged, so the links are packed again")
    return None


def load_blocks(rank_input: Path, cache: Path, progress: Progress) -> Blocks:
    if blocks := cached_blocks(rank_input, cache):
        return blocks
    from rank.packing import pack

    parts = part_files(rank_input)
    path = cache / "blocks" / "blocks.bin"
    shutil.rmtree(path.parent, ignore_errors=True)
    path.parent.mkdir(parents=True)
    try:
        blocks = Blocks(path, pack(parts, path, progress))
        # The label comes last: without it the folder counts as empty.
        label = {"source": _stamp(parts), "pages": blocks.tiling.pages}
        path.with_suffix(".json").write_text(json.dumps({**label, "checksum": checksum(blocks)}))
    except BaseException:
        shutil.rmtree(path.parent, ignore_errors=True)
        raise
    return blocks


def checksum(blocks: Blocks) -> int:
    from isal.isal_zlib import crc32  # Not on top: workers load this package, but need no isal.

    return crc32(blocks.words.data)


def _stamp(parts: list[Path]) -> list[object]:
    files = [[part.name, part.stat().st_size, part.stat().st_mtime_ns] for part in parts]
    return [LAYOUT_VERSION, *files]
