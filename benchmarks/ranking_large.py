"""Time per link at English Wikipedia's size, beside that at a tenth of it."""

import resource
from pathlib import Path

from benchmarks import graphs
from benchmarks.measuring import call, show, target
from benchmarks.ranking import iterate


def iterate_within(memory: int, rank_input: str, folder: str) -> float:
    """The limit is on the process's own memory, which mapped files are not."""
    resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    return iterate(rank_input, folder, {}, times=1)


def run(folder: Path, scale: float) -> None:
    per_link = []
    for pages, links in ((graphs.PAGES, graphs.LINKS), (7_000_000, 500_000_000)):
        rank_input = folder / f"rank-input-{pages}"
        made = call(graphs.write_rank_input, rank_input, int(pages * scale), int(links * scale))
        ranked = call(iterate, rank_input, folder, {})
        per_link.append(ranked.result / made.result / 20)
        show(
            f"{int(pages * scale):,} pages, {made.result:,} links",
            f"{ranked.result:7.2f} s, {per_link[-1] * 1e9:.2f} ns a link, "
            f"peak {ranked.peak_bytes / 1e6:,.0f} MB",
        )
    target("time per link, large / small", per_link[1] / per_link[0], at_most=2)
    size = (folder / "cache/blocks/blocks.bin").stat().st_size
    limited = call(iterate_within, 10**9, rank_input, folder)
    show(f"{size / 1e9:.1f} GB of blocks with 1 GB of memory", f"{limited.result:7.2f} s")
