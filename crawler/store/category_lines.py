"""`categories.jsonl`: a line for each page, then one for each category with known subcategories."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from crawler.store.outcomes import Categories, categories


class Line(NamedTuple):
    is_page: bool
    name: str
    """A page's URL, or a category's name."""
    listed: list[str]
    """The page's categories, or the category's subcategories."""
    hidden: list[str]


def page_line(url: str, found: Categories) -> str:
    """A page without categories has a line too, which tells it from one that was never asked."""
    hidden = found.hidden.split("|") if found.hidden else []
    names = found.names.split("|") if found.names else []
    return _line({"page": url, "categories": names} | ({"hidden": hidden} if hidden else {}))


def tree_lines(tree: dict[str, list[str]]) -> Iterator[str]:
    return (_line({"category": name, "subcategories": tree[name]}) for name in sorted(tree))


def each_line(path: Path) -> Iterator[Line]:
    """Raises a ValueError that names the first damaged one."""
    with path.open("rb") as file:
        for number, text in enumerate(file, 1):
            try:
                row = json.loads(text)
                keys = ("page", "categories") if "page" in row else ("category", "subcategories")
                line = Line("page" in row, row[keys[0]], row[keys[1]], row.get("hidden", []))
                names = [line.name, *(line.listed + line.hidden)]
                if not all(names) or b"\n" in "".join(names).encode():
                    raise ValueError
            except (ValueError, LookupError, TypeError, RecursionError) as error:
                raise ValueError(f"{path}:{number} is damaged") from error
            yield line


def read_pages(path: Path) -> dict[str, Categories]:
    """Each page's categories, by its URL. Empty if the file is absent or damaged."""
    try:
        pages = (line for line in each_line(path) if line.is_page)
        return {line.name: categories(line.listed, line.hidden) for line in pages}
    except (FileNotFoundError, ValueError):
        return {}


def _line(value: dict[str, object]) -> str:
    return json.dumps(value, ensure_ascii=False) + "\n"
