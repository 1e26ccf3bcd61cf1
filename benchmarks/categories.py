"""What categories cost on the wikitext route, and how quickly a report lists a large topic."""

import gzip
import json
import re
import shutil
from pathlib import Path

import numpy as np

from benchmarks.measuring import Measured, best_of, call, repeats, require, show, target, wikisurf
from benchmarks.wikitext import PARTS, mirror
from benchmarks.wikitext_files import ALIAS, Text, write_parts

FILE, CATEGORY = 6, 14
LARGE_TOPIC = 8
"""At scale 1, about a million articles are in this category, or up to three levels below it."""


def run(folder: Path, scale: float) -> None:
    """On a hundredth of English Wikipedia, with running text and packed as Wikimedia packs it."""
    dumps, work = folder / "enwiki/20260901", folder / "work"
    dumps.parent.mkdir()
    call(write_parts, dumps, scale / 100, PARTS, True, True)
    pairs = []
    for _ in range(repeats(3)):  # The first also compiles the kernels.
        without = route_without_categories(folder, dumps)
        shutil.rmtree(work, ignore_errors=True)
        with mirror(folder, dumps) as (_, *source):
            pairs.append((without, wikisurf(work, "run", *source)))
    compare(*(min(runs, key=lambda it: it.seconds) for runs in zip(*pairs, strict=True)))
    reports(work, scale / 100)


def route_without_categories(folder: Path, dumps: Path, *options: str) -> Measured:
    """The same articles, in which the prefix means a file. The category pages are left out."""
    (last,) = dumps.glob(f"*articles{PARTS + 1}.xml*")
    set_aside, work = last.rename(folder / last.name), folder / "without"
    set_alias(dumps, FILE)
    with mirror(folder, dumps) as (_, *source):
        measured = wikisurf(work, "run", *source, *options)
    require(not (work / "graph/categories.bin").exists(), "categories were read")
    shutil.rmtree(work)
    set_aside.rename(last)
    set_alias(dumps, CATEGORY)
    return measured


def set_alias(dumps: Path, namespace: int) -> None:
    names = {0: "", FILE: "File", 10: "Template", CATEGORY: "Category"}
    query = {
        "namespaces": {id_: {"id": id_, "*": name} for id_, name in names.items()},
        "namespacealiases": [{"id": namespace, "*": ALIAS.decode().strip("[:")}],
    }
    path = dumps / "enwiki-20260901-siteinfo-namespaces.json.gz"
    path.write_bytes(gzip.compress(json.dumps({"query": query}).encode()))


def compare(without: Measured, with_categories: Measured) -> None:
    show("run, without categories", without)
    show("run, with categories", with_categories)
    target("  time with / without", with_categories.seconds / without.seconds, at_most=1.15)
    more = (with_categories.peak_bytes - without.peak_bytes) / 1e9
    target("  more memory, GB", more, at_most=0.5)


def reports(work: Path, scale: float) -> None:
    topic = Text(scale, False).titles(np.array([LARGE_TOPIC]))[0].decode()
    ranking = wikisurf(work, "rank")
    by_match, by_category = (
        best_of(3, lambda options=options: wikisurf(work, "report", *options))
        for options in (("--match", "*a *"), ("--category", topic))
    )
    size = re.search("has ([^;]*)", by_category.messages)
    require(size and len(by_category.output.splitlines()) == 26, "the topic has no top 25")
    show("report --match", by_match)
    show(f"report --category, {size and size[1]}", by_category)
    target("  --category / --match", by_category.seconds / by_match.seconds, at_most=2)
    target("  --category / one ranking", by_category.seconds / ranking.seconds, at_most=0.5)
    top = wikisurf(work, "report", "--fields", "url", "--format", "tsv").output.splitlines()[1]
    show("explain of the top page", best_of(2, lambda: wikisurf(work, "explain", top)))
