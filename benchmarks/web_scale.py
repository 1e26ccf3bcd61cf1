"""From a piped edge list to the top 25, for 122M pages and 1.4B links, and for a tenth of them."""

import shlex
import shutil
import sys
from pathlib import Path

import numpy as np

from benchmarks import graphs
from benchmarks.measuring import call, measure, most_disk, require, show, stage_meta, target

PAGES, LINKS, DAMPING = 122_000_000, 1_400_000_000, 0.85


def check(work: str, pages: int, links: int) -> tuple[float, list[int]]:
    """Take the scores one iteration further, on links generated anew and with NumPy alone.

    Return how far they moved, in L1, and the 25 best pages after that.
    """
    import duckdb

    query = "SELECT column1::INT AS page FROM read_csv(?, header=false, delim='\t')"
    page_of = duckdb.execute(query, [f"{work}/graph/idmap.tsv"]).fetchnumpy()["page"]
    ranks, inflow, given = np.zeros(pages), np.zeros(pages), 0.0
    ranks[page_of] = np.load(f"{work}/ranks/default/scores.npy")
    for sources, targets in graphs.skewed_links(pages, links):
        givers, counts = np.unique(sources, return_counts=True)
        np.add.at(inflow, targets, (ranks[givers] / counts).repeat(counts))
        given += ranks[givers].sum()
    moved = DAMPING * inflow[page_of] + (1 - DAMPING * given) / len(page_of)
    best = np.argpartition(-moved, 25)[:25]
    top = page_of[best[np.argsort(-moved[best])]].tolist()
    return float(np.abs(moved - ranks[page_of]).sum()), top


def run(folder: Path, scale: float) -> None:
    _seconds_a_link(folder, 1e-4)  # Compiles the kernels.
    tenth, whole = _seconds_a_link(folder, scale / 10), _seconds_a_link(folder, scale)
    target("time a link, whole / tenth", whole / tenth, at_most=2)


def _seconds_a_link(folder: Path, share: float) -> float:
    from rank.convergence import read_convergence

    work, size = folder / "work", (int(PAGES * share), int(LINKS * share))
    printing = f"from benchmarks.graphs import print_edge_list as p; p{size}"
    ranking = ["-m", "pipeline", "run", "--input", "-", "--format", "csv", "--dir", str(work)]
    pipe = " | ".join(shlex.join([sys.executable, *words]) for words in (["-c", printing], ranking))
    with most_disk(folder) as disk:
        whole = measure("sh", "-c", pipe)
    graph, ranked = stage_meta(work / "graph"), stage_meta(work / "ranks/default")
    history, _ = read_convergence(work / "ranks/default/convergence.tsv")
    seconds = [step.seconds for step in history]
    pages, links = graph["summary"]["pages"], graph["summary"]["links"]
    show(f"{pages:,} pages, {links:,} links", f"{whole}, {disk.result() / 1e9:.1f} GB of disk")
    for label, part in {
        "converting": graph["seconds"],
        "packing and saving": ranked["seconds"] - sum(seconds),
        "20 iterations": sum(seconds),
        "the rest": whole.seconds - graph["seconds"] - ranked["seconds"],
    }.items():
        show(f"  {label}", f"{part:7.1f} s, {part / links * 1e9:6.1f} ns a link")
    show("  an iteration, median", f"{np.median(seconds):7.2f} s")
    show("  longest silence", f"{whole.longest_silence:7.1f} s")
    moved, top = call(check, work, *size).result
    require(moved <= DAMPING * history[-1].change + 1e-12, f"the scores moved by {moved}")
    require(top == [int(row.split(",")[1]) for row in whole.output.splitlines()[1:]], "the top 25")
    shutil.rmtree(work)
    return float(whole.seconds / links)
