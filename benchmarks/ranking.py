"""20 iterations at Wikipedia's size and on a smaller, denser graph, beside the fastest peers."""

import shutil
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import graphs, rank_peers
from benchmarks.measuring import IS_TRIAL, Measured, call, repeats, require, show, target, wikisurf

WIKISPEEDIA = Path("../shared/data/wikispeedia/links.tsv")
ROUNDS = repeats(3)
# Name: the function, its threads, and how many times as fast wikisurf is to be.
PEERS = {
    "GraphBLAS": (rank_peers.with_graphblas, rank_peers.THREADS, 5),
    "pull loop": (rank_peers.with_pull_loop, rank_peers.THREADS, 0),
    "SciPy": (rank_peers.with_scipy, 1, 8),
}
# These need too much memory for the larger graph.
HEAVY_PEERS = {
    "NetworKit": (rank_peers.with_networkit, rank_peers.THREADS, 8),
    "igraph": (rank_peers.with_igraph, rank_peers.THREADS, 8),
}


def iterate(rank_input: str, folder: str, settings: dict[str, object], times: int = 3) -> float:
    """The seconds inside the iterations, with the kernel loaded and the blocks packed."""
    from pipeline.cluster.mrjob_options import mrjob_args
    from pipeline.workdir.scratch import job_folder
    from rank import RankSettings, rank
    from rank.convergence import read_convergence

    chosen, output, seconds = RankSettings(**settings), Path(folder, "out"), []
    cache = Path(folder, "cache")
    rank(rank_input, output, RankSettings(iterations=1, reverse=chosen.reverse), cache=cache)
    for _ in range(times):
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


def distance(first: str, second: str) -> float:
    return float(np.abs(np.load(first) - np.load(second)).sum())


def distance_after_two_iterations(folder: str, rank_input: str, cache: str, kind: str) -> float:
    """From the verifier, which is too slow at this size to make all 20 for each kind."""
    from rank import RankSettings, rank
    from rank.verify import reference_ranks

    sources, targets = np.load(Path(folder, "links.npy"))
    weights = graphs.weights_of(sources, targets) if kind == "weighted" else None
    settings = RankSettings(iterations=2, reverse=kind == "reversed")
    pages = rank(rank_input, Path(folder, "out"), settings, cache=cache).pages
    expected = reference_ranks(
        sources, targets, pages, 2, weights=weights, reverse=settings.reverse
    )
    return float(np.abs(np.load(Path(folder, "out/scores.npy")) - expected).sum())


def run(folder: Path, scale: float) -> None:
    tiny = folder / "tiny"
    call(graphs.write_edge_list, folder / "edges.txt", 4592, 119_882, 3, True)
    wikisurf(tiny, "run", "--input", folder / "edges.txt")
    start_up = wikisurf(tiny, "rank").peak_bytes
    large, dense = ("large", 7_000_000, 140_000_000, 2), ("dense", graphs.PAGES, graphs.LINKS, 1)
    # The dense graph has all the peers.
    for name, pages, links, source_skew in [dense] if IS_TRIAL else [large, dense]:
        (folder / name).mkdir()
        size = int(pages * scale), int(links * scale)
        compare(folder / name, *size, source_skew, start_up, is_large=name == "large")
        shutil.rmtree(folder / name)
    compare_jobs(tiny)


def compare(
    folder: Path, pages: int, wanted_links: int, source_skew: int, start_up: int, is_large: bool
) -> None:
    work, weighted = folder / "work", folder / "weighted"
    plain_input, weighted_input = work / "graph/rank-input", weighted / "rank-input"
    links = call(rank_peers.save_links, folder, pages, wanted_links, source_skew).result
    call(graphs.write_edge_list, folder / "edges.txt", pages, wanted_links, 3, True, source_skew)
    wikisurf(work, "convert", folder / "edges.txt")
    weighted.mkdir()
    call(graphs.write_rank_input, weighted_input, pages, wanted_links, 3, source_skew, True)
    packing = call(pack, plain_input, work / "cache")
    show("graph", f"{pages:,} pages, {links:,} links")
    for kind, rank_input, cache in (
        ("weighted", weighted_input, weighted / "cache"),
        ("reversed", plain_input, work / "cache"),
    ):
        error = call(distance_after_two_iterations, folder, rank_input, cache, kind).result
        require(error < 1e-9, f"the {kind} ranking is {error:.1e} from the verifier")

    # They take turns, so that a busy spell of the machine falls on all alike.
    peers, rounds = PEERS | ({} if is_large else HEAVY_PEERS), defaultdict(list[Measured])
    for round_ in range(ROUNDS):
        rounds["weighted"].append(call(iterate, weighted_input, weighted, {}, 1))
        reverse = {"reverse": True, "iterations": 20}
        rounds["reversed"].append(call(iterate, plain_input, work, reverse, 1))
        rounds["wikisurf"].append(call(iterate, plain_input, work, {}, 1))
        rounds["whole"].append(wikisurf(work, "rank"))
        for name, (peer, _, _) in (PEERS if round_ else peers).items():
            rounds[name].append(call(peer, folder, pages))
    shutil.copy(work / "out/scores.npy", folder / "wikisurf.npy")
    whole = min(rounds.pop("whole"), key=lambda measured: measured.seconds)
    best = {name: min(runs, key=lambda m: m.result) for name, runs in rounds.items()}
    ours, scipy = best["wikisurf"].result, best["SciPy"]

    for name, (_, threads, _) in ({"wikisurf": (None, rank_peers.THREADS, 0)} | peers).items():
        error = call(distance, folder / f"{name}.npy", folder / "verifier.npy").result
        require(error < 1e-9, f"{name} is {error:.1e} from the verifier")
        seconds = " ".join(f"{measured.result:.2f}" for measured in rounds[name])
        label = f"{name}, threads {threads} (L1 from the verifier {error:.0e})"
        show(label, f"{seconds} s, peak {best[name].peak_bytes / 1e6:,.0f} MB")
    for name, (_, _, goal) in peers.items():
        if goal and (is_large or name != "GraphBLAS"):
            target(f"times faster than {name}", best[name].result / ours, at_least=goal)
        else:
            show(f"times faster than {name}", f"{best[name].result / ours:7.2f}")
    show("whole `wikisurf rank`, cached blocks", whole)
    target("whole process, times faster than SciPy's", scipy.seconds / whole.seconds, at_least=4)
    target("weighted / plain", best["weighted"].result / ours, at_most=2)
    target("reversed / plain", best["reversed"].result / ours, at_most=1.3)
    target("packing / SciPy's 20 iterations", packing.result / scipy.result, at_most=1)
    for measured, per_link in ((whole, 8), (best["weighted"], 16)):
        share = (measured.peak_bytes - start_up) / (per_link * links + 64 * pages)
        target(f"memory above start-up / ({per_link} a link + 64 a page)", share, at_most=1)


def compare_jobs(work: Path) -> None:
    name = "Wikispeedia" if WIKISPEEDIA.exists() else "a graph of Wikispeedia's size"
    if WIKISPEEDIA.exists():
        wikisurf(work, "convert", WIKISPEEDIA)
    settings = {"runner": "inline", "iterations": repeats(20)}
    blocks, records = (
        call(iterate, work / "graph/rank-input", work, settings | {"job": job}, 1).result
        for job in ("blocks", "records")
    )
    show(f"inline runner on {name}", f"blocks {blocks:.2f} s, records {records:.2f} s")
    target("blocks job, times faster than records", records / blocks, at_least=10)
