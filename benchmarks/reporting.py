"""The everyday commands on a ranking of 7M pages."""

import sys
from pathlib import Path

from benchmarks import graphs
from benchmarks.measuring import best_of, call, measure, show, target, wikisurf

PAGES, LINKS = 7_000_000, 70_000_000
FLOOR = "import sys, numpy; print(numpy.argpartition(numpy.load(sys.argv[1]), -100)[-100:])"


def run(folder: Path, scale: float) -> None:
    work = folder / "work"
    call(graphs.write_edge_list, folder / "edges.txt", int(PAGES * scale), int(LINKS * scale))
    top = wikisurf(work, "run", "--input", folder / "edges.txt", "--format", "csv").output
    ranking = wikisurf(work, "rank")
    wikisurf(work, "report")
    scores = work / "ranks/default/scores.npy"
    floor = best_of(7, lambda: measure(sys.executable, "-c", FLOOR, scores))
    show("NumPy alone, picking the 100 largest", floor)
    for command in (("report", "--top", "100"), ("status",)):
        measured = best_of(7, lambda command=command: wikisurf(work, *command))
        target(f"{' '.join(command)} / NumPy alone", measured.seconds / floor.seconds, at_most=3)
    explained = wikisurf(work, "explain", top.splitlines()[1].split(",")[1])
    target("explain of the top page / one ranking", explained.seconds / ranking.seconds, at_most=1)
    page = work / "reports/default/index.html"
    target("index.html, MB", page.stat().st_size / 1e6, at_most=2)
    for rows in (int(PAGES * scale / 10), "all"):
        options = "--top", rows, "--output", folder / "top.csv"
        show(f"report --top {rows} as CSV", wikisurf(work, "report", *options))
