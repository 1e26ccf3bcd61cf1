"""Save pairs, a DataFrame or a NetworkX graph as a file in `cache/`, named by its content.

From there on it is an ordinary input, so the same links are not converted twice.
"""

import json
import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.request import Request
from pipeline.errors import SettingError
from pipeline.workdir.folder import WorkFolder
from wikisurf.ranking import Page, page_name
from wikisurf.saved_objects import delete_others, is_of, saved

KIND = "links"
LINKS_AT_ONCE, LINKS_PER_LINE = 1_000_000, 500
ACCEPTED = "give paths, (source, target) pairs, a pandas DataFrame or a NetworkX graph"

Link = tuple[Any, ...]
"""A source, a target and perhaps a weight; or only a page."""


def as_paths(given: Any) -> list[Any] | None:
    paths = list(given) if isinstance(given, list | tuple) else [given]
    return paths if paths and all(isinstance(path, str | os.PathLike) for path in paths) else None


def described(given: Any) -> str:
    """What messages call the input, in place of the file in which it is saved."""
    kind = "DataFrame" if is_of(given, "pandas", "DataFrame") else ""
    return f"the input {'graph' if is_of(given, 'networkx', 'Graph') else kind}".strip()


@contextmanager
def saved_as_input(links: Any, folder: WorkFolder, request: Request) -> Iterator[Request]:
    """Call it with the folder's lock. If the block succeeds, earlier saved links are deleted."""
    if _is_matrix(links):
        raise SettingError(
            "the input looks like an adjacency matrix; give its links, as "
            "networkx.DiGraph(matrix) does"
        )
    if is_of(links, "pandas", "DataFrame"):
        write = partial(_write_frame, links)
    elif is_of(links, "networkx", "Graph"):
        attribute = request.values.get("weight_column")
        write = partial(_write_lines, _of_graph(links, attribute))
        if attribute:
            request = request.without("weight_column").with_flag("weights", True)
    else:
        write = partial(_write_lines, _of_pairs(links))
    path = saved(folder, KIND, write)
    yield request.with_flag("input", (str(path),))
    delete_others(folder, KIND, [path.name])


def _is_matrix(table: Any) -> bool:
    """Whether it is a square table of numbers, other than two or three links between numbers."""
    rows, *others = getattr(table, "shape", None) or (0,)
    if others != [rows] or rows < 2 or (values := np.asarray(table)).dtype.kind not in "biuf":
        return False
    labels = list(getattr(table, "columns", range(rows)))
    if labels != list(range(rows)):
        return labels == list(table.index)
    return bool(rows > 3 or (rows == 3 and values.max() <= 1))


def _write_frame(frame: Any, path: Path) -> None:
    import duckdb

    from idmap.database import connected
    from idmap.formats.tables.columns import candidates

    named = [name for name in frame.index.names if name is not None]
    has_links = candidates(list(frame.columns)) or not candidates([*named, *frame.columns])
    frame = frame.reset_index() if named and (frame.shape[1] < 2 or not has_links) else frame
    if all(isinstance(name, int) for name in frame.columns):
        frame = frame.rename(columns=dict(zip(frame.columns, ("source", "target"), strict=False)))
    # By default, DuckDB guesses a column's type from a sample of its values.
    sample = len(frame) + 1
    try:
        with connected(path.parent, threads=1, pandas_analyze_sample=sample) as database:
            database.from_df(frame.rename(columns=str)).write_parquet(str(path))
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise SettingError(f"cannot read the DataFrame ({cause}); give only its links") from error


def _of_graph(graph: Any, attribute: str | None) -> Iterator[Link]:
    """An undirected edge is listed at both of its ends."""
    name = attribute or "weight"
    has_weights = any(name in data for *_, data in graph.edges(data=True))
    if attribute and not has_weights:
        raise SettingError(f"no edge of the graph has {attribute!r}; give another weight_column")
    for page, neighbours in graph.adjacency():
        for target, entry in neighbours.items():
            for data in entry.values() if graph.is_multigraph() else [entry]:
                yield (page, target, data.get(name, 1)) if has_weights else (page, target)
    yield from ((page,) for page in graph)  # So that those without edges stay.


def _of_pairs(pairs: Any) -> Iterator[Link]:
    if isinstance(pairs, Mapping) and isinstance(pairs, Set) and callable(pairs):
        pairs = iter(pairs())  # NetworkX's `edges`, without the keys that a multigraph's would add.
    if not isinstance(pairs, Iterable) or isinstance(pairs, Mapping):
        raise SettingError(f"input cannot be of type {type(pairs).__name__}; {ACCEPTED}")
    size = None
    for number, item in enumerate(pairs, 1):
        if type(item) in (tuple, list) and len(item) == size and not isinstance(item[-1], dict):
            yield item  # The usual case, without the checks below, which take most of the time.
            continue
        is_row = isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping | set)
        link = tuple(item) if is_row else ()
        if len(link) not in ((size,) if size else (2, 3)):
            raise SettingError(
                f"item {number:,} of the input is {item!r:.100}; each must be (source, target), "
                "or each (source, target, weight)"
            )
        size = len(link)
        has_attributes = isinstance(link[-1], dict)  # As NetworkX lists edges.
        yield (*link[:2], link[-1].get("weight", 1)) if has_attributes else link


def _write_lines(links: Iterator[Link], path: Path) -> None:
    nodes: dict[str, Any] = {}

    def checked_name(node: Any) -> str:
        is_missing = node is None or type(node).__name__ == "NAType"
        if is_missing or not isinstance(node, Hashable) or node != node:  # NaN differs from itself.
            raise SettingError(
                f"the input has {node!r:.100} in place of a page; give each link its two pages"
            )
        name = (node.decode() if isinstance(node, bytes) else page_name(node)).strip()
        if not name:
            raise SettingError("the input has a page with an empty name; leave that link out")
        node = name if isinstance(node, Page) else node
        other = nodes.setdefault(name, node)
        if other != node:
            raise SettingError(
                f"{other!r} and {node!r} would be one page; spell them alike or apart"
            )
        return name

    name_of, sources = lru_cache(None, typed=True)(checked_name), set[str]()

    def next_batch() -> dict[str, list[Any]]:
        """The converter takes a page's links far sooner from one line than from a line each."""
        by_source: dict[str, list[Any]] = defaultdict(list)
        for link in islice(links, LINKS_AT_ONCE):
            try:
                listed = by_source[name_of(link[0])]
                if len(link) == 2:
                    listed.append(name_of(link[1]))
                elif len(link) == 3:
                    number = float(link[2]) if isinstance(link[2], Real) else str(link[2])
                    listed.append({"id": name_of(link[1]), "weight": number})
            except TypeError:
                # A node such as a list cannot be a key of the cache. Checking the nodes without
                # the cache raises an error that tells the user so.
                list(map(checked_name, link[:2]))
                raise
        return by_source

    with path.open("w", encoding="ascii") as file:
        while batch := next_batch():
            for source, listed in batch.items():
                for first in range(0, len(listed), LINKS_PER_LINE):
                    row = {"source": source, "links": listed[first : first + LINKS_PER_LINE]}
                    file.write(json.dumps(row) + "\n")
                    sources.add(source)
        # A page without a line of its own would count as linked but not crawled.
        others = (name for name in nodes if name not in sources)
        file.writelines(json.dumps({"source": name, "links": []}) + "\n" for name in others)
    if not nodes:
        raise SettingError(f"the input is empty; {ACCEPTED}")
