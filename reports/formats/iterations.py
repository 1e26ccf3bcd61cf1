"""`iterations.tsv`: every page's score after each iteration, by title."""

import csv
from pathlib import Path

import numpy as np

from idmap import IdMap
from rank.stage import VECTORS_FILE
from reports.formats.escaping import spreadsheet_cell

ITERATIONS_FILE = "iterations.tsv"


def name_iterations(ranking: Path, pages: IdMap) -> None:
    """Replace the rank stage's array, which knows only docIDs, with the table."""
    vectors = np.load(ranking / VECTORS_FILE)
    with (ranking / ITERATIONS_FILE).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(["title", *range(len(vectors))])
        for url, scores in zip(pages, vectors.T, strict=True):
            writer.writerow([spreadsheet_cell(pages.title_of(url)), *scores.tolist()])
    (ranking / VECTORS_FILE).unlink()
