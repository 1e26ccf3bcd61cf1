"""Generated graphs: uniform sources, and targets N·u³ over shuffled docIDs."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PAGES, LINKS = 2_000_000, 50_000_000
LINKS_AT_ONCE = 5_000_000

Ids = NDArray[np.int64]


def skewed_links(pages: int, links: int, skew: int = 3) -> Iterator[tuple[Ids, Ids]]:
    """Sorted and without repeats. A skew of 1 is an Erdős–Rényi graph."""
    random = np.random.default_rng(1)
    shuffled = random.permutation(pages)
    cuts = np.linspace(0, pages, -(-links // LINKS_AT_ONCE) + 1).astype(int)
    for low, high in pairwise(cuts):
        count = links * int(high - low) // pages
        targets = shuffled[(pages * random.random(count) ** skew).astype(np.int64)]
        keys = np.sort(random.integers(low, high, count) << 32 | targets)
        keys = keys[np.diff(keys, prepend=-1) != 0]
        yield keys >> 32, keys & 0xFFFFFFFF


def write_edge_list(path: str, pages: int, links: int, skew: int = 3, pad: bool = False) -> None:
    """Padded names sort as numbers do, so that page 7 gets docID 7."""
    import duckdb

    name = f"lpad({{}}::VARCHAR, {len(str(pages))}, '0')" if pad else "{}"
    with Path(path).open("wb") as file:
        for sources, targets in skewed_links(pages, links, skew):
            duckdb.register("edges", {"s": sources, "t": targets})
            query = f"SELECT {name.format('s')}, {name.format('t')} FROM edges"
            duckdb.sql(query).write_csv(f"{path}.part", sep=" ", header=False)
            file.write(Path(f"{path}.part").read_bytes())
    Path(f"{path}.part").unlink()


def write_rank_input(folder: str, pages: int, links: int, skew: int = 3) -> int:
    from idmap.graph.link_sorter import LinkSorter
    from idmap.graph.resolved_ids import no_drops

    sorter = LinkSorter(Path(folder).parent, pages, 4 * 10**9)
    for sources, targets in skewed_links(pages, links, skew):
        sorter.add((sources << 32 | targets).astype(np.uint64))
    sorter.write(Path(folder), no_drops(), lambda *progress: None)
    return sorter.links
