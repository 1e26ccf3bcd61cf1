"""All that reads a ranking of 7M pages and 140M links: everyday commands, exports, the explorer."""

import sys
from pathlib import Path

from benchmarks import exploring, exporting, graphs, questions
from benchmarks.measuring import best_of, call, measure, show, target, wikisurf

PAGES, LINKS = 7_000_000, 140_000_000
FLOOR = "import sys, numpy; print(numpy.argpartition(numpy.load(sys.argv[1]), -100)[-100:])"


def run(folder: Path, scale: float) -> None:
    work, pages = folder / "work", int(PAGES * scale)
    edges, titles = folder / "edges.txt", folder / "titles.tsv"
    call(graphs.write_edge_list, edges, pages, int(LINKS * scale), 3, False, 2)
    call(graphs.write_titles, titles, pages)
    converted = wikisurf(work, "convert", edges, "--names", titles, "--titles")
    show("convert", converted)
    wikisurf(work, "run")
    exporting.run(work, folder)
    exploring.run(work, converted.seconds)
    everyday_commands(work)
    questions.run(work, folder)


def everyday_commands(work: Path) -> None:
    ranking = wikisurf(work, "rank")
    top = wikisurf(work, "report", "--fields", "url", "--format", "tsv").output.splitlines()[1]
    scores = work / "ranks/default/scores.npy"
    floor = best_of(7, lambda: measure(sys.executable, "-c", FLOOR, scores))
    show("NumPy alone, picking the 100 largest", floor)
    for command in (("report", "--top", "100"), ("status",)):
        measured = best_of(7, lambda command=command: wikisurf(work, *command))
        target(f"{' '.join(command)} / NumPy alone", measured.seconds / floor.seconds, at_most=3)
    explained = wikisurf(work, "explain", top)
    target("explain of the top page / one ranking", explained.seconds / ranking.seconds, at_most=1)
    page = work / "reports/default/index.html"
    target("index.html, MB", page.stat().st_size / 1e6, at_most=2)
