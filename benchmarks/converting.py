"""500,000 records with 6M URLs and 50M links, beside a plain Python converter."""

import filecmp
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import call, require, show, target, wikisurf

RECORDS, URLS, LINKS_PER_RECORD = 500_000, 6_100_000, 100
WORDS = (
    "History", "Battle", "River", "Saint", "Station", "County", "Football_Club", "Album", "Church",
    "%C3%89cole", "National_Park", "Election", "Smith,_John", "List", "Bridge", "University",
)  # fmt: skip


def write_records(path: str, records: int, urls: int) -> None:
    random = np.random.default_rng(1)
    names = [
        f"https://en.wikipedia.org/wiki/{WORDS[n % 16]}_of_{WORDS[n // 16 % 7]}_({n // 112})"
        for n in random.permutation(urls).tolist()
    ]
    with Path(path).open("w", encoding="ascii") as file:
        for page in range(records):
            targets = set((urls * random.random(LINKS_PER_RECORD) ** 2).astype(int).tolist())
            links = "','".join([names[number] for number in targets - {page}])
            file.write(f"{names[page]}\t{{'{links}'}}\n")


def plain_converter(path: str, folder: str) -> None:
    """What a user would write for the same outputs: a dictionary, and SQLite in bulk."""
    from sqlitedict import SqliteDict

    seen: dict[str, str] = {}
    links = {}
    with Path(path).open(encoding="utf-8") as lines:
        for line in lines:
            page, targets = line.rstrip("\n").split("\t")
            links[seen.setdefault(page, page)] = [
                seen.setdefault(t, t) for t in targets[2:-2].split("','")
            ]
    ids = {url: doc_id for doc_id, url in enumerate(sorted(seen))}
    with Path(folder, "idmap.tsv").open("w") as idmap, Path(folder, "part").open("w") as part:
        for url, doc_id in ids.items():
            idmap.write(f"{doc_id}\t{url}\n")
            numbers = ",".join(map(str, sorted(ids[link] for link in links.get(url, ()))))
            part.write(f"{doc_id}\t[1.0,{{{numbers}}}]\n")
    options = {"encode": json.dumps, "decode": json.loads, "outer_stack": False}
    for name, pairs in (("url_to_id", ids.items()), ("id_to_url", enumerate(ids))):
        with SqliteDict(Path(folder, "idmap.sqlite"), name, journal_mode="OFF", **options) as table:
            table.commit()  # sqlitedict makes the table, but would queue each row by itself.
        with closing(sqlite3.connect(Path(folder, "idmap.sqlite"))) as database, database:
            database.execute("PRAGMA journal_mode = OFF")
            rows = ((key, json.dumps(value)) for key, value in pairs)
            database.executemany(f"INSERT INTO {name} VALUES (?, ?)", rows)


def run(folder: Path, scale: float) -> None:
    path, measured = folder / "records.txt", []
    for share in (scale / 1000, scale / 10, scale):  # The first only compiles the kernels.
        call(write_records, path, int(RECORDS * share), int(URLS * share))
        measured.append(wikisurf(folder / str(share), "convert", path, "--memory", "2GB"))
    _, tenth, whole = measured
    graph = folder / str(scale) / "graph"
    summary = _summary(graph)
    show(
        "input",
        f"{path.stat().st_size / 1e9:.1f} GB, {summary['pages']:,} URLs, "
        f"{summary['links']:,} links",
    )
    show("wikisurf convert --memory 2GB", whole)
    show("the same on a tenth of the input", tenth)
    tight = wikisurf(folder / "tight", "convert", path, "--memory", "256MB")
    show("the whole with --memory 256MB, so that it spills", tight)
    require(_summary(folder / "tight" / "graph") == summary, "spilling changes the graph")
    plain = call(plain_converter, path, folder)
    show("plain Python", plain)
    require(filecmp.cmp(folder / "idmap.tsv", graph / "idmap.tsv", False), "the ID maps differ")
    parts = b"".join(part.read_bytes() for part in sorted(graph.glob("rank-input/*")))
    require(parts == (folder / "part").read_bytes(), "the rank-input differs")
    target("times faster than plain Python", plain.seconds / whole.seconds, at_least=3)
    target("peak memory / --memory", whole.peak_bytes / 2e9, at_most=1.25)
    target("time for ten times the input", whole.seconds / tenth.seconds, at_most=12)
    target("time with 256MB / time with 2GB", tight.seconds / whole.seconds, at_most=1.5)


def _summary(graph: Path) -> Any:
    return json.loads((graph / "meta.json").read_text())["summary"]
