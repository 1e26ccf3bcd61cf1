"""Joining two editions, each a tenth of English Wikipedia, beside converting one of them."""

import json
from pathlib import Path

from benchmarks.dump_files import write_dumps
from benchmarks.measuring import call, require, show, target, wikisurf

MEMORY = 10**9


def run(folder: Path, scale: float) -> None:
    call(write_dumps, folder / "en-dumps", scale / 10)
    (folder / "de-dumps").mkdir()
    for path in (folder / "en-dumps").iterdir():
        (folder / "de-dumps" / path.name.replace("enwiki", "dewiki")).hardlink_to(path)
    for language in ("en", "de"):
        converted = wikisurf(folder / language, "convert", folder / f"{language}-dumps")
    options = "--by", "wikidata", folder / "en", folder / "de", "--memory", f"{MEMORY // 10**6}MB"
    joined = wikisurf(folder / "all", "convert", *options)
    one, both = (
        json.loads((folder / n / "graph/meta.json").read_text())["summary"] for n in ("en", "all")
    )
    require(all(one[key] == both[key] for key in ("pages", "links")), "the join is another graph")
    show("each edition", f"{one['pages']:,} pages, {one['links']:,} links")
    show("converting one", converted)
    show("joining both", joined)
    target("peak memory / --memory", joined.peak_bytes / MEMORY, at_most=1.25)
