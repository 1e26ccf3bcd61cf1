"""How many of the pages that editors chose are in our top N, and in that of a count of in-links."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.measuring import show, wikisurf

SHARED = Path("../shared").resolve()
VITAL = SHARED / "data/judgements/enwiki-vital-levels-2022-12.tsv"
FRIULIAN_LIST = SHARED / "data/judgements/furwiki-every-wikipedia-should-have.txt"
WIKISPEEDIA = SHARED / "data/wikispeedia/links.tsv"
FRIULIAN = SHARED / "data/categories/furwiki-latest-pages-articles.xml.gz"
SEEDS = SHARED / "data/pages-2024/seeds.txt"
REPLAY = SHARED / "tools/replay.py"

# The first three levels are about a thousand articles.
LAST_VITAL_LEVEL = 3
DATE_CATEGORIES = ("Mês", "Cronologjie", "Cronologjie dal Friûl")


def chosen_in_top(values: NDArray[np.float64], is_chosen: NDArray[np.bool_], count: int) -> float:
    """Pages that tie for the last places share them, as on average in a random order."""
    last = np.sort(values)[-count]
    above, tied = values > last, values == last
    return float(is_chosen[above].sum() + (count - above.sum()) * is_chosen[tied].mean())


def judge(label: str, work: Path, chosen: Path, *options: object) -> None:
    def rows(command: str, *arguments: object) -> list[dict[str, str]]:
        output = work.with_suffix(".csv")
        wikisurf(work, command, *arguments, "--top", "all", "--output", output)
        with output.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    pages = rows("run", *options)
    # `--pages` follows the redirects that the source knows, and lists each page once.
    found = {row["doc_id"] for row in rows("report", "--pages", chosen)}
    is_chosen = np.array([row["doc_id"] in found for row in pages])
    scores, in_links = (np.array([float(row[f]) for row in pages]) for f in ("score", "in_links"))
    show(label, f"{len(found):,} of its {len(pages):,} pages were chosen")
    for count in (100, len(found)):
        orders = {"PageRank": scores, "in-links": in_links, "chance": np.zeros(len(pages))}
        hits = {name: chosen_in_top(values, is_chosen, count) for name, values in orders.items()}
        texts = (f"{name} {hit:5.1f} ({hit / count:.2f})" for name, hit in hits.items())
        show(f"  chosen pages in the top {count:,}", ", ".join(texts))


def vital_articles(folder: Path) -> Path:
    levels = (line.split("\t") for line in VITAL.read_text(encoding="utf-8").splitlines()[1:])
    titles = "".join(f"{title}\n" for title, level in levels if int(level) <= LAST_VITAL_LEVEL)
    path = folder / "vital.txt"
    path.write_text(titles, encoding="utf-8")
    return path


def is_at_hand(label: str, *paths: Path) -> bool:
    if missing := [str(path) for path in paths if not path.exists()]:
        show(label, f"skipped: needs {' and '.join(missing)}")
    return not missing


def run(folder: Path, scale: float) -> None:
    if is_at_hand(label := "Wikispeedia", WIKISPEEDIA, VITAL):
        options = "--input", WIKISPEEDIA, "--titles"
        judge(label, folder / "wikispeedia", vital_articles(folder), *options)
    if is_at_hand(label := "Friulian", FRIULIAN, FRIULIAN_LIST):
        judge(label, folder / "friulian", FRIULIAN_LIST, "--input", FRIULIAN)
        undated = "--input", FRIULIAN, *(f"--exclude-category={name}" for name in DATE_CATEGORIES)
        judge(f"{label} without date pages", folder / "undated", FRIULIAN_LIST, *undated)
    if is_at_hand(label := "A partial crawl of English Wikipedia", SEEDS, REPLAY, VITAL):
        with subprocess.Popen([sys.executable, REPLAY], stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout
                site = server.stdout.readline().decode().strip()
                crawl = "--site", site, "--seeds", SEEDS, "--max-depth", 0
                judge(label, folder / "crawl", vital_articles(folder), *crawl)
            finally:
                server.kill()
