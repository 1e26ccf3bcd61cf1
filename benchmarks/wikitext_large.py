"""Memory at English Wikipedia's size: all its titles and links, but none of the words between."""

import json
import shutil
from pathlib import Path

from benchmarks.measuring import call, show, target, wikisurf
from benchmarks.wikitext import PARTS, mirror
from benchmarks.wikitext_files import write_parts


def run(folder: Path, scale: float) -> None:
    dumps, work = folder / "enwiki/20260901", folder / "work"
    dumps.parent.mkdir()
    size, _ = call(write_parts, dumps, scale, PARTS, False).result
    steps = {"convert the files": wikisurf(work, "convert", dumps, "--memory", "2GB")}
    graph = json.loads((work / "graph/meta.json").read_text())["summary"]
    show(f"{size / 1e9:.0f} GB of XML", f"{graph['pages']:,} articles, {graph['links']:,} links")
    shutil.rmtree(work)
    with mirror(folder, dumps) as crawl:
        steps["crawl --source wikitext"] = wikisurf(work, *crawl)
    steps["convert the crawl"] = wikisurf(work, "convert", "--memory", "2GB")
    steps["rank and report"] = wikisurf(work, "run")
    for name, step in steps.items():
        show(name, step)
    for name in ("crawl", "graph"):
        size = sum(path.stat().st_size for path in (work / name).rglob("*"))
        show(f"{name}/", f"{size / 1e9:7.1f} GB")
    target("peak memory, GB", max(step.peak_bytes for step in steps.values()) / 1e9, at_most=4)
