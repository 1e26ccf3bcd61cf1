"""Generated graphs: targets N·u³ over shuffled docIDs, and sources uniform or likewise skewed."""

import sys
from collections.abc import Iterator
from itertools import pairwise, starmap
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PAGES, LINKS = 2_000_000, 50_000_000
LINKS_AT_ONCE = 5_000_000

Ids = NDArray[np.int64]


def skewed_links(
    pages: int, links: int, skew: int = 3, source_skew: int = 1
) -> Iterator[tuple[Ids, Ids]]:
    """Sorted and without repeats. A skew of 1 is an Erdős–Rényi graph."""
    random = np.random.default_rng(1)
    shuffled = random.permutation(pages)
    cuts = np.linspace(0, pages, -(-links // LINKS_AT_ONCE) + 1).astype(int)
    if source_skew > 1:
        chances = np.diff(np.linspace(0, 1, pages + 1) ** (1 / source_skew))
        out_degrees = random.permutation(random.multinomial(links, chances))
    for low, high in pairwise(cuts):
        if source_skew > 1:
            sources = np.arange(low, high).repeat(out_degrees[low:high])
        else:
            sources = random.integers(low, high, links * int(high - low) // pages)
        targets = shuffled[(pages * random.random(len(sources)) ** skew).astype(np.int64)]
        keys = np.sort(sources << 32 | targets)
        keys = keys[np.diff(keys, prepend=-1) != 0]
        yield keys >> 32, keys & 0xFFFFFFFF


def write_edge_list(
    path: str, pages: int, links: int, skew: int = 3, pad: bool = False, source_skew: int = 1
) -> None:
    """Padded names sort as numbers do, so that page 7 gets docID 7."""
    import duckdb

    name = f"lpad({{}}::VARCHAR, {len(str(pages))}, '0')" if pad else "{}"
    with Path(path).open("wb") as file:
        for sources, targets in skewed_links(pages, links, skew, source_skew):
            duckdb.register("edges", {"s": sources, "t": targets})
            query = f"SELECT {name.format('s')}, {name.format('t')} FROM edges"
            duckdb.sql(query).write_csv(f"{path}.part", sep=" ", header=False)
            file.write(Path(f"{path}.part").read_bytes())
    Path(f"{path}.part").unlink()


def print_edge_list(pages: int, links: int) -> None:
    """Write it to standard output, in compiled code, so that a reader of the pipe seldom waits."""
    from numba import njit

    from idmap.graph.rank_input_text import print_number
    from wikisurf_core.system.background import prefetched

    @njit(nogil=True)
    def lines(sources: Ids, targets: Ids) -> NDArray[np.uint8]:
        text, at = np.empty(22 * len(sources), np.uint8), 0
        for link in range(len(sources)):
            for page, end in ((sources[link], ord(" ")), (targets[link], ord("\n"))):
                at = print_number(np.uint32(page), text, at) + 1
                text[at - 1] = end
        return text[:at]

    for text in prefetched(starmap(lines, skewed_links(pages, links))):
        sys.stdout.buffer.write(text.data)


def weights_of(sources: Ids, targets: Ids) -> NDArray[np.float64]:
    """Whole numbers from 1 to 100, like counts of clicks."""
    return 1.0 + (sources ^ targets) % 100


def write_rank_input(
    folder: str, pages: int, links: int, skew: int = 3, source_skew: int = 1, weighted: bool = False
) -> int:
    from idmap.graph.link_sorter import LinkSorter
    from idmap.graph.resolved_ids import no_drops

    sorter = LinkSorter(Path(folder).parent, pages, 4 * 10**9, weighted)
    for sources, targets in skewed_links(pages, links, skew, source_skew):
        weights = weights_of(sources, targets) if weighted else None
        sorter.add((sources << 32 | targets).astype(np.uint64), weights)
    sorter.write(Path(folder), no_drops(), lambda *progress: None)
    return sorter.links
