"""PageRank as a user would write it with each library. Each saves its scores beside the links."""

import time
from pathlib import Path

import numpy as np

ITERATIONS, DAMPING = 20, 0.85


def save_links(folder: str, pages: int, links: int) -> int:
    from scipy import sparse

    from benchmarks.graphs import skewed_links
    from rank.verify import reference_ranks

    sources, targets = np.concatenate(list(skewed_links(pages, links)), axis=1).astype(np.int32)
    np.save(Path(folder, "links.npy"), np.stack([sources, targets]))
    weights = 1 / np.bincount(sources, minlength=pages)[sources]
    matrix = sparse.csr_array((weights, (targets, sources)), shape=(pages, pages))
    sparse.save_npz(Path(folder, "matrix.npz"), matrix, compressed=False)
    np.save(Path(folder, "dangling.npy"), np.setdiff1d(np.arange(pages), sources))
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


def with_igraph(folder: str, pages: int) -> float:
    """Its solver takes no number of iterations; it runs to a tolerance of 1e-10."""
    import igraph

    graph = igraph.Graph(pages, np.load(Path(folder, "links.npy")).T.astype(int), directed=True)
    started = time.perf_counter()
    return _finish(folder, "igraph", graph.pagerank(damping=DAMPING), started)


def with_networkit(folder: str, pages: int) -> float:
    import networkit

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
