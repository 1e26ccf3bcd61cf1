"""20 iterations on Spark, beside Spark's own GraphX, as whole processes."""

import os
from itertools import islice
from pathlib import Path

from benchmarks import graphs
from benchmarks.measuring import IS_TRIAL, call, measure, require, show, target, wikisurf
from tests.support.spark import spark_home

TIMES_FASTER_BY_LINKS = {10_000_000: 2, 50_000_000: 5}
LINKS_PER_PAGE = 25


def run(folder: Path, scale: float) -> None:
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    jar, path = folder / "graphx.jar", folder / "edges.txt"
    scala = "java", "-cp", spark_home() / "jars/*", "scala.tools.nsc.Main", "-usejavacp"
    measure(*scala, "-d", jar, Path(__file__).with_name("GraphX.scala"))
    # With this heap, GraphX has all that it caches in memory.
    graphx = spark_home() / "bin/spark-submit", "--master", "local[2]", "--driver-memory", "12g"
    graphx += "--conf", "spark.log.level=WARN", "--class", "GraphX", jar, path
    call(graphs.write_edge_list, path, 1000, 10_000)
    wikisurf(folder / "small", "run", "--input", path)  # Compiles the kernels.
    for links, times_faster in islice(TIMES_FASTER_BY_LINKS.items(), 1 if IS_TRIAL else None):
        size, work = int(links * scale), folder / str(links)
        call(graphs.write_edge_list, path, size // LINKS_PER_PAGE, size)
        converting = wikisurf(work, "convert", path)
        ours, theirs = wikisurf(work, "rank", "--runner", "spark", "--workers", 2), measure(*graphx)
        listing = wikisurf(work, "report", "--format", "csv")
        top = [int(row.split(",")[1]) for row in listing.output.splitlines()[1:]]
        require(top == theirs.result, "GraphX has another top 25")
        whole = converting.seconds + ours.seconds + listing.seconds
        show(f"{size:,} links: wikisurf rank, packing included", f"{ours.seconds:7.1f} s")
        show("  with convert and report", f"{whole:7.1f} s")
        show("  GraphX", f"{theirs.seconds:7.1f} s")
        target("  times faster", theirs.seconds / ours.seconds, at_least=times_faster)
        show("  times faster, with convert and report", f"{theirs.seconds / whole:7.2f}")
