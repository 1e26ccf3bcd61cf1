"""From an edge list to the top 25 on Spark, beside Spark's own GraphX, as whole processes."""

import os
from pathlib import Path

from benchmarks import graphs
from benchmarks.measuring import call, measure, require, show, stage_meta, target, wikisurf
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
    for links, times_faster in TIMES_FASTER_BY_LINKS.items():
        size, work = int(links * scale), folder / str(links)
        call(graphs.write_edge_list, path, size // LINKS_PER_PAGE, size)
        options = "--runner", "spark", "--workers", 2, "--format", "csv"
        ours, theirs = wikisurf(work, "run", "--input", path, *options), measure(*graphx)
        top = [int(row.split(",")[1]) for row in ours.output.splitlines()[1:]]
        require(top == theirs.result, "GraphX has another top 25")
        ranking = stage_meta(work / "ranks/default")["seconds"]
        show(f"{size:,} links: wikisurf run", f"{ours.seconds:7.2f} s, {ranking:.1f} of it ranking")
        show("  GraphX", f"{theirs.seconds:7.2f} s")
        target("  times faster", theirs.seconds / ours.seconds, at_least=times_faster)
