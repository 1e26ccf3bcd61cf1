"""PageRank as a user would write it with each library. Each saves its scores beside the links."""

import os
import time
from pathlib import Path

import numpy as np

ITERATIONS, DAMPING = 20, 0.85
# As many as wikisurf takes. It is not asked, which would add its imports to each peer's process.
THREADS = min(len(os.sched_getaffinity(0)), 8)


def save_links(folder: str, pages: int, links: int, source_skew: int = 1) -> int:
    from scipy import sparse

    from benchmarks.graphs import skewed_links
    from rank.verify import reference_ranks

    runs = [np.array(run, np.int32) for run in skewed_links(pages, links, 3, source_skew)]
    sources, targets = np.concatenate(runs, axis=1)
    np.save(Path(folder, "links.npy"), np.stack([sources, targets]))
    out_links = np.bincount(sources, minlength=pages)
    matrix = sparse.csr_array((1 / out_links[sources], (targets, sources)), shape=(pages, pages))
    sparse.save_npz(Path(folder, "matrix.npz"), matrix, compressed=False)
    np.save(Path(folder, "out_links.npy"), out_links)
    np.save(Path(folder, "dangling.npy"), np.flatnonzero(out_links == 0))
    np.save(Path(folder, "verifier.npy"), reference_ranks(sources, targets, pages))
    return len(sources)


def with_scipy(folder: str, pages: int) -> float:
    from scipy import sparse

    matrix = sparse.load_npz(Path(folder, "matrix.npz"))
    dangling = np.load(Path(folder, "dangling.npy"))
    started, ranks = time.perf_counter(), np.full(pages, 1 / pages)
    for _ in range(ITERATIONS):
        jump = (1 - DAMPING + DAMPING * ranks[dangling].sum()) / pages
        ranks = DAMPING * (matrix @ ranks) + jump
    return _finish(folder, "SciPy", ranks, started)


def with_graphblas(folder: str, pages: int) -> float:
    """As in LAGraph: the matrix holds only the links' pattern, and each row pulls its shares."""
    import graphblas as gb

    gb.ss.config["nthreads"] = THREADS
    starts, sources, out_links = _links_by_target(folder)
    matrix = gb.Matrix.from_csr(starts, sources, True, ncols=pages)
    divisors = gb.Vector.from_dense(np.maximum(out_links, 1) / DAMPING)
    dangling = gb.Vector.from_coo(np.flatnonzero(out_links == 0), 1.0, size=pages)
    shares, ranks = gb.Vector(float, pages), gb.Vector.from_scalar(1 / pages, pages)
    started = time.perf_counter()
    for _ in range(ITERATIONS):
        lost = ranks.inner(dangling).new().value or 0.0
        shares << ranks.ewise_mult(divisors, gb.binary.truediv)
        ranks[:] << (1 - DAMPING + DAMPING * lost) / pages
        ranks(gb.binary.plus) << matrix.mxv(shares, gb.semiring.plus_second[float])
    return _finish(folder, "GraphBLAS", ranks.to_dense(), started)


def with_pull_loop(folder: str, pages: int) -> float:
    """What one would write in C with OpenMP."""
    import numba

    @numba.njit(parallel=True)
    def iterate(
        starts: np.ndarray,
        sources: np.ndarray,
        out_links: np.ndarray,
        ranks: np.ndarray,
        iterations: int,
    ) -> None:
        shares = np.empty(len(ranks))
        for _ in range(iterations):
            lost = 0.0
            for page in numba.prange(len(ranks)):
                shares[page] = ranks[page] / max(out_links[page], 1)
                lost += 0.0 if out_links[page] else ranks[page]
            jump = (1 - DAMPING + DAMPING * lost) / len(ranks)
            for page in numba.prange(len(ranks)):
                inflow = 0.0
                for link in range(starts[page], starts[page + 1]):
                    inflow += shares[sources[link]]
                ranks[page] = DAMPING * inflow + jump

    numba.set_num_threads(THREADS)
    starts, sources, out_links = _links_by_target(folder)
    arguments = (
        starts.astype(np.uint64),
        sources.view(np.uint32),
        out_links,
        np.full(pages, 1 / pages),
    )
    iterate(*arguments, 0)  # Compiles it.
    started = time.perf_counter()
    iterate(*arguments, ITERATIONS)
    return _finish(folder, "pull loop", arguments[-1], started)


def _links_by_target(folder: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    with np.load(Path(folder, "matrix.npz")) as matrix:
        return matrix["indptr"], matrix["indices"], np.load(Path(folder, "out_links.npy"))


def with_igraph(folder: str, pages: int) -> float:
    """Its solver takes no number of iterations; it runs to a tolerance of 1e-10."""
    os.environ["OMP_NUM_THREADS"] = str(THREADS)
    import igraph

    graph = igraph.Graph(pages, np.load(Path(folder, "links.npy")).T.astype(int), directed=True)
    started = time.perf_counter()
    return _finish(folder, "igraph", graph.pagerank(damping=DAMPING), started)


def with_networkit(folder: str, pages: int) -> float:
    import networkit

    networkit.setNumberOfThreads(THREADS)
    graph = networkit.Graph(pages, directed=True)
    graph.addEdges(tuple(np.load(Path(folder, "links.npy")).astype(np.uint64)))
    started = time.perf_counter()
    return _finish(folder, "NetworKit", networkit_scores(graph), started)


def networkit_scores(graph: object) -> list[float]:
    from networkit import centrality

    sinks = centrality.SinkHandling.DistributeSinks
    solver = centrality.PageRank(graph, DAMPING, tol=0, distributeSinks=sinks)
    solver.maxIterations = ITERATIONS
    return list(solver.run().scores())


def _finish(folder: str, name: str, scores: object, started: float) -> float:
    seconds = time.perf_counter() - started
    np.save(Path(folder, f"{name}.npy"), np.asarray(scores))
    return seconds
