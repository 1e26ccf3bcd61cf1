"""From a 50M-line edge list to the top 25, loading included, beside igraph and NetworKit."""

from pathlib import Path

import numpy as np

from benchmarks import graphs
from benchmarks.measuring import call, require, show, target, wikisurf
from benchmarks.rank_peers import DAMPING, networkit_scores


def with_igraph(path: str) -> list[int]:
    """igraph takes no number of iterations, but runs to convergence. The others make 20."""
    import igraph

    return _top(igraph.Graph.Read_Edgelist(path, directed=True).pagerank(damping=DAMPING))


def with_networkit(path: str) -> list[int]:
    from networkit import graphio

    return _top(networkit_scores(graphio.EdgeListReader(" ", 0, directed=True).read(path)))


def _top(scores: list[float]) -> list[int]:
    return np.argsort(scores)[::-1][:25].tolist()


def run(folder: Path, scale: float) -> None:
    path = folder / "edges.txt"
    for share in (scale / 1000, scale):  # The first only compiles the kernels.
        call(graphs.write_edge_list, path, int(graphs.PAGES * share), int(graphs.LINKS * share))
        ours = wikisurf(folder / str(share), "run", "--input", path, "--format", "csv")
    top = [int(line.split(",")[1]) for line in ours.output.splitlines()[1:]]
    show("wikisurf run", ours)
    for name, peer in (("igraph, to convergence", with_igraph), ("NetworKit", with_networkit)):
        theirs = call(peer, path)
        require(theirs.result == top, f"{name} has another top 25")
        show(name, theirs)
        target(f"times faster than {name}", theirs.seconds / ours.seconds, at_least=2)
