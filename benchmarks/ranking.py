"""20 iterations on 2M pages and 50M links, beside SciPy, igraph and NetworKit."""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import graphs, rank_peers
from benchmarks.measuring import best_of, call, require, show, target, wikisurf

WIKISPEEDIA = Path("../shared/data/wikispeedia/links.tsv")


def iterate(rank_input: str, folder: str, settings: dict[str, object], times: int = 3) -> float:
    """The seconds inside the iterations, with the kernel loaded and the blocks packed."""
    from pipeline.cluster.mrjob_options import mrjob_args
    from pipeline.workdir.scratch import job_folder
    from rank import RankSettings, rank
    from rank.convergence import read_convergence

    chosen, output, seconds = RankSettings(**settings), Path(folder, "out"), []
    for _ in range(times):
        cache = Path(folder, "cache")
        with mrjob_args(
            chosen.runner, "rank", chosen.worker_count, {}, partial(job_folder, cache)
        ) as args:
            rank(Path(rank_input), output, chosen, cache=cache, mrjob_args=args)
        history, _ = read_convergence(output / "convergence.tsv")
        seconds.append(sum(step.seconds for step in history))
    return min(seconds)


def pack(rank_input: str, cache: str) -> float:
    from rank.blocks.cache import load_blocks

    started = time.perf_counter()
    load_blocks(Path(rank_input), Path(cache), lambda *progress: None)
    return time.perf_counter() - started


def stream_indices(cache: str) -> float:
    """The floor: two threads read the packed links 20 times, and compute nothing of use."""
    halves = np.array_split(np.fromfile(Path(cache, "blocks", "blocks.bin"), np.uint32), 2)
    with ThreadPoolExecutor(2) as pool:
        started = time.perf_counter()
        for _ in range(20):
            list(pool.map(np.max, halves))
    return time.perf_counter() - started


def distance(first: str, second: str) -> float:
    return float(np.abs(np.load(first) - np.load(second)).sum())


def run(folder: Path, scale: float) -> None:
    pages, work, tiny = int(graphs.PAGES * scale), folder / "work", folder / "tiny"
    links = call(rank_peers.save_links, folder, pages, int(graphs.LINKS * scale)).result
    for place, size in ((tiny, (4592, 119_882)), (work, (pages, int(graphs.LINKS * scale)))):
        call(graphs.write_edge_list, folder / "edges.txt", *size, 3, True)
        wikisurf(place, "convert", folder / "edges.txt")
    wikisurf(tiny, "rank")
    rank_input = work / "graph" / "rank-input"
    packing = call(pack, rank_input, work / "cache")
    show("graph", f"{pages:,} pages, {links:,} links")

    contenders = {"wikisurf": call(iterate, rank_input, work, {})}
    shutil.copy(work / "out" / "scores.npy", folder / "wikisurf.npy")
    contenders["SciPy"] = best_of(2, lambda: call(rank_peers.with_scipy, folder, pages))
    whole = best_of(3, lambda: wikisurf(work, "rank"))
    contenders["igraph"] = call(rank_peers.with_igraph, folder, pages)
    contenders["NetworKit"] = call(rank_peers.with_networkit, folder, pages)
    for name, measured in contenders.items():
        error = call(distance, folder / f"{name}.npy", folder / "verifier.npy").result
        require(error < 1e-9, f"{name} is {error:.1e} from the verifier")
        show(
            f"{name} (L1 distance from the verifier {error:.0e})",
            f"{measured.result:7.2f} s, {20 * links / measured.result / 1e6:,.0f}M links/s, "
            f"peak {measured.peak_bytes / 1e6:,.0f} MB",
        )
    show("streaming floor", f"{call(stream_indices, work / 'cache').result:7.2f} s")
    ours, scipy = contenders.pop("wikisurf").result, contenders["SciPy"]
    for name, measured in contenders.items():
        target(f"20 iterations, times faster than {name}", measured.result / ours, at_least=8)
    show("whole `wikisurf rank`, cached blocks", whole)
    show("whole SciPy process, saved matrix", scipy)
    target("whole process, times faster", scipy.seconds / whole.seconds, at_least=4)
    target("packing / SciPy's 20 iterations", packing.result / scipy.result, at_most=1)
    above = whole.peak_bytes - wikisurf(tiny, "rank").peak_bytes
    target("memory above start-up / (8 a link + 64 a page)", above / (8 * links + 64 * pages), 0, 1)
    compare_jobs(tiny)


def compare_jobs(work: Path) -> None:
    name = "Wikispeedia" if WIKISPEEDIA.exists() else "a graph of Wikispeedia's size"
    if WIKISPEEDIA.exists():
        wikisurf(work, "convert", WIKISPEEDIA)
    blocks, records = (
        call(iterate, work / "graph/rank-input", work, {"runner": "inline", "job": job}, 1).result
        for job in ("blocks", "records")
    )
    show(f"inline runner on {name}", f"blocks {blocks:.2f} s, records {records:.2f} s")
    target("blocks job, times faster than records", records / blocks, at_least=10)
