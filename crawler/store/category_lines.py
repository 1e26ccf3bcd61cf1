"""`categories.jsonl`: a line for each page, then one for each category with known subcategories."""

import json
from collections.abc import Iterator
from pathlib import Path

from crawler.store.outcomes import Categories, categories


def page_line(url: str, found: Categories) -> str:
    """A page without categories has a line too, which tells it from one that was never asked."""
    hidden = found.hidden.split("|") if found.hidden else []
    names = found.names.split("|") if found.names else []
    return _line({"page": url, "categories": names} | ({"hidden": hidden} if hidden else {}))


def tree_lines(tree: dict[str, list[str]]) -> Iterator[str]:
    return (_line({"category": name, "subcategories": tree[name]}) for name in sorted(tree))


def read_lines(path: Path) -> tuple[dict[str, Categories], dict[str, list[str]]]:
    """The categories by URL, and the tree. Both are empty if the file is absent or damaged."""
    pages, tree = {}, {}
    try:
        with path.open("rb") as lines:
            for line in map(json.loads, lines):
                if "page" in line:
                    pages[line["page"]] = categories(line["categories"], line.get("hidden", ()))
                else:
                    tree[line["category"]] = list(line["subcategories"])
    except (FileNotFoundError, ValueError, TypeError, KeyError):
        return {}, {}
    return pages, tree


def _line(value: dict[str, object]) -> str:
    return json.dumps(value, ensure_ascii=False) + "\n"
