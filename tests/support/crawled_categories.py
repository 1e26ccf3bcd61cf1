"""A crawl's `categories.jsonl`, read with none of the product's code."""

import json
from pathlib import Path

from tests.support.commands import title


def crawled_categories(folder="data/crawl", key="categories"):
    """{title: set of names}, for the pages that have any."""
    return {title(line["page"]): set(line[key]) for line in _lines(folder) if line.get(key)}


def crawled_tree(folder="data/crawl"):
    lines = (line for line in _lines(folder) if "category" in line)
    return {line["category"]: set(line["subcategories"]) for line in lines}


def _lines(folder):
    return map(json.loads, Path(folder, "categories.jsonl").read_bytes().splitlines())
