"""Time per iteration on each runner, by graph size and by workers. Draws docs/clusters.svg."""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import graphs
from benchmarks.engines import hadoop_on_loopback
from benchmarks.measuring import IS_TRIAL, call, repeats, show, target

SIZES, WORKERS = ((1000,), (1, 2)) if IS_TRIAL else ((10_000, 30_000, 100_000), (1, 2, 4))
LINKS_PER_PAGE = 25
ITERATIONS = {"threads": 40, "mpi": 40, "spark": repeats(7)}
"""For the runners that keep the links in memory."""
PLOT = Path("docs/clusters.svg")

Series = dict[str, list[float]]


def per_iteration(rank_input: str, runner: str, workers: int) -> float:
    """The median iteration. A job on mrjob starts everything anew, so one of those is enough."""
    from pipeline.cluster.mrjob_options import mrjob_args
    from pipeline.workdir.scratch import job_folder
    from rank import RankSettings, rank
    from rank.convergence import read_convergence

    settings = RankSettings(ITERATIONS.get(runner, 1), runner=runner, workers=workers)
    output, cache = Path(f"{rank_input}-out"), Path(f"{rank_input}-cache")
    with mrjob_args(
        runner, "rank", workers, {"worker_python": sys.executable}, partial(job_folder, cache)
    ) as args:
        rank(Path(rank_input), output, settings, cache=cache, mrjob_args=args)
    history, _ = read_convergence(output / "convergence.tsv")
    return float(np.median([step.seconds for step in history]))


def shuffled_bytes(rank_input: str, job: str, mappers: int) -> int:
    """What the map tasks write in one iteration, after any combiner, in the job's own format."""
    from rank import RankSettings
    from rank.blocks.cache import load_blocks
    from rank.driver import RankRun
    from rank.plans import split_by_work
    from rank.runners.tasks import Tasks, partition

    blocks = load_blocks(Path(rank_input), Path(f"{rank_input}-cache"), lambda *progress: None)
    plan = RankRun(Path(rank_input), blocks, RankSettings(job=job), Path(), Path()).plan()
    ranks, size = np.random.default_rng(1).random(blocks.tiling.pages) / blocks.tiling.pages, 0
    for records in partition(plan.records(ranks), split_by_work(plan, mappers)):
        tasks, protocol = Tasks(plan.job_class, blocks), plan.job_class.INTERNAL_PROTOCOL()
        tasks.configure(plan.args(ranks))
        size += sum(len(protocol.write(*pair)) + 1 for pair in tasks.map(records))
    return size


def run(folder: Path, scale: float) -> None:
    small, large = [folder / f"random-{pages}" for pages in SIZES], folder / "large"
    for path, pages in zip(small, SIZES, strict=True):
        call(graphs.write_rank_input, path, pages, pages * LINKS_PER_PAGE, 1)
    call(graphs.write_rank_input, large, int(graphs.PAGES * scale), int(graphs.LINKS * scale))
    for mappers in (2, 4):
        sizes = [
            call(shuffled_bytes, small[-1], job, mappers).result for job in ("blocks", "records")
        ]
        show(f"bytes shuffled, {mappers} mappers", f"blocks {sizes[0]:,}, records {sizes[1]:,}")
        target("  blocks / records", sizes[0] / sizes[1], at_most=0.1)
    by_size: Series = {}
    by_workers: Series = {}

    def measure(runner: str) -> None:
        by_size[runner] = [call(per_iteration, path, runner, 2).result for path in small]
        show(f"{runner}, s at {SIZES} pages", "  ".join(f"{s:.4g}" for s in by_size[runner]))
        if runner != "inline":
            graph = large if runner in ITERATIONS else small[-1]
            times = by_workers[runner] = [
                by_size[runner][-1]
                if (graph, n) == (small[-1], 2)
                else call(per_iteration, graph, runner, n).result
                for n in WORKERS
            ]
            for n, seconds in zip(WORKERS, times, strict=True):
                gain = times[0] / seconds
                show(
                    f"  {n} workers, {graph.name}",
                    f"{seconds:.4g} s, speed-up {gain:.2f}, efficiency {gain / n:.0%}",
                )

    for runner in ("threads", "mpi", "inline", "local", "spark"):
        measure(runner)
    with hadoop_on_loopback(folder):
        measure("hadoop")
    target(
        "two MPI processes / two threads",
        by_workers["mpi"][1] / by_workers["threads"][1],
        at_most=1.5,
    )
    plot(by_size, by_workers, folder / PLOT.name if IS_TRIAL else PLOT)


def plot(by_size: Series, by_workers: Series, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 3.6), layout="constrained")
    sizes, workers, gains = figure.subplots(1, 3)
    for number, (runner, times) in enumerate(by_size.items()):
        style = {"marker": "o", "color": f"C{number}", "label": runner}
        sizes.loglog(SIZES, times, **style)
        if runner in by_workers:
            workers.semilogy(WORKERS, by_workers[runner], **style)
            gains.plot(WORKERS, by_workers[runner][0] / np.array(by_workers[runner]), **style)
    gains.plot(WORKERS, np.minimum(WORKERS, 2), ":", color="grey", label="ideal on two cores")
    sizes.set(xlabel="pages (Erdős–Rényi, 25 links each)", ylabel="seconds an iteration")
    workers.set(xlabel="workers and reducers", ylabel="seconds an iteration", xticks=WORKERS)
    gains.set(xlabel="workers and reducers", ylabel="speed-up", xticks=WORKERS)
    figure.legend(*sizes.get_legend_handles_labels(), loc="outside right")
    gains.legend(handles=gains.lines[-1:])
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
