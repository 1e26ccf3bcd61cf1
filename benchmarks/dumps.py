"""Converting generated dumps beside `igzip -t`, at a hundredth and a tenth of English Wikipedia.

`--scale 10` makes the larger one full size.
"""

import json
import shutil
from pathlib import Path

from benchmarks.dump_files import write_dumps
from benchmarks.measuring import call, measure, repeats, show, target, wikisurf


def run(folder: Path, scale: float) -> None:
    dumps, work, seconds = folder / "dumps", folder / "work", []
    call(write_dumps, dumps, 1e-4)
    wikisurf(work, "run", "--input", dumps)  # Compiles the kernels.
    for share in (scale / 100, scale / 10):
        shutil.rmtree(work)
        call(write_dumps, dumps, share)
        files = sorted(path for path in dumps.iterdir() if "page_props" not in path.name)
        floor = measure("igzip", "-t", *files)
        # They take turns, as their difference is smaller than the machine's noise.
        rounds = [
            [wikisurf(work, "convert", *paths, "--memory", "6GB") for paths in ([dumps], files)]
            for _ in range(repeats(3) if share < 1 else 1)
        ]
        with_props, converted = (
            min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)
        )
        ranked = wikisurf(work, "run")
        graph = json.loads((work / "graph/meta.json").read_text())["summary"]
        size = sum(file.stat().st_size for file in files) / 1e9
        show(
            f"scale {share:g}",
            f"{size:.2f} GB, {graph['pages']:,} articles, {graph['links']:,} links",
        )
        show("  igzip -t, on one thread", f"{floor.seconds:7.2f} s")
        show("  convert --memory 6GB", converted)
        show("  rank and report", ranked)
        show("  convert / igzip -t", f"{converted.seconds / floor.seconds:7.2f}")
        show("  convert, with page_props", with_props)
        target("  with page_props / without", with_props.seconds / converted.seconds, at_most=1.1)
        seconds.append(converted.seconds)
    target("time for ten times the input (linear is 10)", seconds[1] / seconds[0], at_most=12)
