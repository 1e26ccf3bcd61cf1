"""`wikisurf.pagerank` on Wikispeedia's links in a list, beside NetworkX."""

import time
from pathlib import Path

from benchmarks.measuring import repeats, require, show, target

LINKS = Path(__file__).resolve().parents[2] / "shared/data/wikispeedia/links.tsv"
ROUNDS = repeats(9)


def run(folder: Path, scale: float) -> None:
    import networkx

    import wikisurf

    if not LINKS.exists():
        raise SystemExit(f"this benchmark needs Wikispeedia's links, as {LINKS}")
    lines = (line for line in LINKS.read_text("utf-8").splitlines() if line[:1] not in ("", "#"))
    links, ours, theirs = [tuple(line.split("\t")) for line in lines], [], []
    for _ in range(1 + ROUNDS):  # They take turns. The first call of each loads its libraries.
        started = time.perf_counter()
        ranking = wikisurf.pagerank(links)
        ours.append(time.perf_counter() - started)
        started = time.perf_counter()
        ranks = networkx.pagerank(networkx.DiGraph(links))
        theirs.append(time.perf_counter() - started)
    best = sorted(ranks, key=ranks.get, reverse=True)[:10]
    require([page.title for page in ranking.top(10)] == best, "the top ten differ")
    show("the first call", f"{ours[0]:7.3f} s; NetworkX {theirs[0]:.3f} s")
    show("the second call", f"{ours[1]:7.3f} s; NetworkX {theirs[1]:.3f} s")
    later, peer = (sorted(times[1:])[ROUNDS // 2] for times in (ours, theirs))
    show(f"the median of {ROUNDS} later calls", f"{later:7.3f} s; NetworkX {peer:.3f} s")
    target("pagerank / NetworkX", later / peer, at_most=2)
