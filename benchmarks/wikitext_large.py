"""From a mirror to the top list at English Wikipedia's size, in one command.

The dump has all the titles, links and categories, but none of the words between, and it has
`page_props`.
"""

import shutil
import time
from pathlib import Path

from benchmarks import categories
from benchmarks.dump_files import write_page_props
from benchmarks.measuring import call, most_disk, require, show, stage_meta, target, wikisurf
from benchmarks.wikitext import PARTS, mirror
from benchmarks.wikitext_files import ARTICLES, REDIRECTS, write_parts

BYTES_FOR_LIBRARIES, BYTES_PER_TITLE = 250e6, 150
"""What docs/sources.md allows beyond --memory."""


def run(folder: Path, scale: float) -> None:
    for root, share in ((folder / "small", 1e-4), (folder, scale)):
        dumps = root / "enwiki/20260901"
        dumps.parent.mkdir(parents=True)
        size, _ = call(write_parts, dumps, share, PARTS, False, True).result
        call(write_page_props, dumps, share)
        categories.set_alias(dumps, categories.CATEGORY)
    with mirror(folder / "small", folder / "small/enwiki/20260901") as (_, *source):
        wikisurf(folder / "small/work", "run", *source)  # Compiles the kernels.
    show("XML", f"{size / 1e9:7.1f} GB")
    whole_route(folder, scale)


def whole_route(folder: Path, scale: float) -> None:
    work, dumps, memory = folder / "work", folder / "enwiki/20260901", max(256, int(2000 * scale))
    without = categories.route_without_categories(folder, dumps, "--memory", f"{memory}MB")
    with mirror(folder, dumps) as (_, *source), most_disk(folder) as disk:
        started = time.time()
        whole = wikisurf(work, "run", *source, "--memory", f"{memory}MB")
    scan = max(path.stat().st_mtime for path in work.glob("crawl/*.scan")) - started
    crawl, graph, ranking = (
        stage_meta(work / name) for name in ("crawl", "graph", "ranks/default")
    )
    pages, links = graph["summary"]["pages"], graph["summary"]["links"]
    require(graph["summary"]["has_page_props"], "page_props was not read")
    show(f"run --memory {memory}MB: {pages:,} articles, {links:,} links", whole)
    show("  downloading and scanning", f"{scan:7.1f} s")
    show("  joining, and writing the records", f"{crawl['seconds'] - scan:7.1f} s")
    show("  converting", f"{graph['seconds']:7.1f} s")
    show("  ranking", f"{ranking['seconds']:7.1f} s")
    target("from the last scanned part to the list / scan", whole.seconds / scan - 1, at_most=0.45)
    target("most disk, GB", disk.result() / 1e9, at_most=25 * scale)
    allowed = memory * 1e6 + BYTES_FOR_LIBRARIES + BYTES_PER_TITLE * (ARTICLES + REDIRECTS) * scale
    most_memory = round(min(4, allowed / 1e9), 2)
    target("peak memory, GB", whole.peak_bytes / 1e9, at_most=most_memory)
    target("longest silence, s", whole.longest_silence, at_most=10)
    categories.compare(without, whole)
    categories.reports(work, scale)
    shutil.rmtree(work)
    files = wikisurf(work, "convert", dumps, "--memory", f"{memory}MB")
    is_same = (
        stage_meta(work / "graph")["summary"]["fingerprint"] == graph["summary"]["fingerprint"]
    )
    require(is_same, "the crawl and the files give different graphs")
    show("convert, of the same files on disk", files)
    target("  peak memory, GB", files.peak_bytes / 1e9, at_most=most_memory)
    target("  longest silence, s", files.longest_silence, at_most=10)
