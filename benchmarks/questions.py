"""Related pages, a jump from a file of every page, and links out, on the large ranking."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.measuring import call, show, target, wikisurf
from idmap import IdMap

QUERIES = 200


def run(work: Path, folder: Path) -> None:
    for label, seconds in call(related_seconds, work).result.items():
        target(f"related, {label}, ms at the 95th percentile", 1000 * seconds, at_most=100)
    edges = "--top", "all", "--format", "edges", "--output", os.devnull
    show("report --top all --format edges", wikisurf(work, "report", *edges))
    show(
        "report --top 10000, as GraphML",
        wikisurf(work, "report", "--top", 10_000, "--format", "graphml"),
    )
    pages = folder / "pages.tsv"
    wikisurf(work, "report", "--top", "all", "--fields", "title,score", "--output", pages)
    jumped = wikisurf(work, "rank", "--name", "jump", "--around-file", pages, "--iterations", 20)
    show("rank --around-file, with a weight for every page", jumped)
    show("  longest silence", f"{jumped.longest_silence:7.1f} s")


def related_seconds(work: str) -> dict[str, float]:
    """From Python, with the rows' fields. The first calls open the indexes, and are not timed."""
    import wikisurf

    with wikisurf.open(work) as ranking:
        best = ranking.top(QUERIES)
        for page in best[:5]:
            ranking.related(page)
        doc_ids = np.random.default_rng(1).integers(0, len(ranking), QUERIES).tolist()
        with IdMap(Path(work, "graph")) as pages:
            asked = {"of random pages": pages.urls(doc_ids), "of the best pages": best}
        return {
            label: float(np.percentile([_seconds(ranking.related, page) for page in pages], 95))
            for label, pages in asked.items()
        }


def _seconds(question: Callable[[object], object], page: object) -> float:
    started = time.perf_counter()
    question(page)
    return time.perf_counter() - started
