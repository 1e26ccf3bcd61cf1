"""How the two jobs' records are written as lines. Neither format loses a bit of a float."""

import base64
import re

import numpy as np

from rank.arrays import Floats

_RANK_INPUT_LINE = re.compile(rb"(\d+)\s+\[([^,]+),\s*\{([\d, ]*)\}\]\s*")


class RankInputProtocol:
    """`4<TAB>[1.0,{7,9}]` is the key 4 with the value (1.0, [7, 9])."""

    def read(self, line: bytes) -> tuple[int, tuple[float, list[int]]]:
        match = _RANK_INPUT_LINE.fullmatch(line)
        if not match:
            raise ValueError(f"not a rank-input line: {line[:80]!r}")
        page, rank, links = match.groups()
        return int(page), (float(rank), [int(link) for link in links.split(b",") if link])

    def write(self, page: int, value: tuple[float, list[int]]) -> bytes:
        rank, links = value
        return f"{page}\t[{rank!r},{{{','.join(map(str, links))}}}]".encode()


class VectorProtocol:
    """A tile's number, a tab, and little-endian float64 values in Base64."""

    def read(self, line: bytes) -> tuple[int, Floats]:
        tile, values = line.split(b"\t")
        return int(tile), np.frombuffer(base64.b64decode(values), "<f8").astype(np.float64)

    def write(self, tile: int, values: Floats) -> bytes:
        return b"%d\t%b" % (tile, base64.b64encode(values.astype("<f8", copy=False).tobytes()))
