"""Keep one set of blocks for the current rank-input, and pack again when it is stale or damaged."""

import json
import logging
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from rank.blocks import Blocks, Tiling
from rank.errors import RankError
from rank.settings import Progress

log = logging.getLogger(__name__)

LAYOUT_VERSION = 1
BLOCKS_FILE, LABEL_FILE = "blocks/blocks.bin", "blocks/blocks.json"


def part_files(rank_input: Path) -> list[Path]:
    parts = sorted(part for part in rank_input.glob("part-*") if part.stat().st_size)
    if not parts:
        raise RankError(f"{rank_input} holds no rank-input; run `wikisurf convert` first")
    return parts


def is_packed(rank_input: Path, cache: Path) -> bool:
    """A quick look, which does not check the blocks."""
    return bool(_label(rank_input, cache))


def cached_blocks(rank_input: Path, cache: Path) -> Blocks | None:
    """The blocks of this rank-input, if the cache has them whole."""
    if (label := _label(rank_input, cache)) is None:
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
    from rank.packing import pack

    parts = part_files(rank_input)
    path = cache / BLOCKS_FILE
    shutil.rmtree(path.parent, ignore_errors=True)
    path.parent.mkdir(parents=True)
    try:
        blocks = Blocks(path, pack(parts, path, progress))
        # The label comes last: without it the folder counts as empty.
        label = {"source": _stamp(parts), "pages": blocks.tiling.pages}
        (cache / LABEL_FILE).write_text(json.dumps({**label, "checksum": blocks.checksum}))
    except BaseException:
        shutil.rmtree(path.parent, ignore_errors=True)
        raise
    return blocks


def _label(rank_input: Path, cache: Path) -> dict[str, Any] | None:
    """None if it is absent or of other files, and empty if it is damaged."""
    source = _stamp(part_files(rank_input))
    try:
        label: dict[str, Any] = json.loads((cache / LABEL_FILE).read_bytes())
        return label if label["source"] == source else None
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError):
        return {}


def _stamp(parts: list[Path]) -> list[object]:
    files = [[part.name, part.stat().st_size, part.stat().st_mtime_ns] for part in parts]
    return [LAYOUT_VERSION, *files]
