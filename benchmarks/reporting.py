"""All that reads a ranking of English Wikipedia's size: the explorer, exports and commands."""

import sys
from pathlib import Path

from benchmarks import exploring, exporting, questions, readable_wiki
from benchmarks.measuring import best_of, call, command_of, measure, require, show, target, wikisurf

FLOOR = "import sys, numpy; print(numpy.argpartition(numpy.load(sys.argv[1]), -100)[-100:])"


def run(folder: Path, scale: float) -> None:
    work, dumps = folder / "work", folder / "dumps"
    call(readable_wiki.write_dumps, dumps, scale)
    converted = wikisurf(work, "convert", dumps)
    show("convert", converted)
    wikisurf(work, "run")
    wikisurf(work, "rank", "--name", exploring.OTHER, "--reverse")
    exploring.run(work, converted.seconds)
    exporting.run(work, folder)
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
    top_title = wikisurf(
        work, "report", "--fields", "title", "--format", "tsv"
    ).output.splitlines()[1]
    mistyped = measure(
        "sh", "-c", '! "$@" 2>&1', "-", *command_of(work, "explain", f"X{top_title[1:]}")
    )
    require(top_title in mistyped.output, "a mistyped title was not found")
    show("explain, of a title with a wrong first letter", mistyped)
    page = work / "reports/default/index.html"
    target("index.html, MB", page.stat().st_size / 1e6, at_most=2)
