"""What a jump with a weight for each page adds to an iteration, at English Wikipedia's size."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks import graphs
from benchmarks.measuring import call, repeats, show, target
from rank import RankSettings, rank
from rank.convergence import read_convergence
from rank.stage import CONVERGENCE_FILE

PAGES, LINKS, PAGES_OF_TOPIC = 7_000_000, 140_000_000, 1_000_000
ROUNDS = repeats(8)


def run(folder: Path, scale: float) -> None:
    pages, rank_input, random = int(PAGES * scale), folder / "rank-input", np.random.default_rng(1)
    call(graphs.write_rank_input, rank_input, pages, int(LINKS * scale))
    weights, seconds = random.lognormal(size=pages), defaultdict(list)
    of_topic = weights * (random.permutation(pages) < PAGES_OF_TOPIC * scale)
    # They take turns, so that a slow spell of the machine falls on all alike.
    for jump in (None, of_topic, weights) * ROUNDS:
        rank(rank_input, folder, RankSettings(iterations=10), cache=folder / "cache", jump=jump)
        history, _ = read_convergence(folder / CONVERGENCE_FILE)
        landing = 0 if jump is None else np.count_nonzero(jump)
        seconds[landing] += [step.seconds for step in history[1:]]
    even = float(np.median(seconds.pop(0)))
    show("an iteration with the even jump", f"{even:7.3f} s")
    for landing, times in seconds.items():
        ratio = float(np.median(times)) / even
        target(f"with weights for {landing:,} pages / even", ratio, at_most=1.2)
