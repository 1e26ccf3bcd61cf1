"""JSON: lines or an array of objects, an object of lists, or nodes and edges."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from idmap.errors import BadLineError, RefusalError
from idmap.formats.declared_graph import DeclaredGraph
from idmap.formats.link_file import WHAT_OPENS, LinkFile
from idmap.formats.sample import SAMPLE_LINES, Reader, Sample
from idmap.formats.tables.cells import name_of
from idmap.formats.tables.columns import candidates
from idmap.formats.tables.table import Table
from idmap.formats.weights import WeightedRow, weighted_links

_START = re.compile(
    r"""\{\s*(?:"(?:[^"\\]|\\.)*+"\s*:|\}\s*\Z)|\[\s*(?:[\[{]\s*["\d]|\]\s*\Z|"(?:[^"\\]|\\.)*+"\s*[,\]]|\d+,)"""
)
_NO_LINKS = f"is JSON, but holds no links in a form that wikisurf knows. {WHAT_OPENS}"

NumberedValues = Iterable[tuple[int, Any]]
"""Values, each with its line's number or its place in an array."""


def recognise(sample: Sample) -> Reader | None:
    if sample.settings.input_format:
        return None
    starts_as_json = _START.match(sample.start)
    if not starts_as_json and not re.search(r'\n\{ ?"', sample.start):
        return None
    file, texts = sample.file, [text for _, text in sample.all_lines[:50] if text.strip()]
    # The first line may be a bad one, such as a server's error message.
    objects = sum(text.startswith("{") and _is_value(text) for text in texts)
    if len(texts) > 1 and ((starts_as_json and _is_value(texts[0])) or 2 * objects > len(texts)):
        return _of_items(file, _lines(file), "JSON Lines")
    if not starts_as_json:
        return None
    try:
        document = json.loads(file.whole_text())
    except json.JSONDecodeError as error:
        raise RefusalError(
            f"is cut off or is not JSON: {error}; mend it, or write it again"
        ) from error
    except (ValueError, RecursionError) as error:
        raise RefusalError(_NO_LINKS) from error
    if isinstance(document, list):
        return _of_items(file, enumerate(document, 1), "a JSON array")
    return _of_object(file, document)


def _of_object(file: LinkFile, document: dict[str, Any]) -> Reader:
    # JSON Graph Format and Cytoscape wrap the graph in one more object.
    for key in ("graph", "elements"):
        inner = document.get(key)
        if isinstance(inner, dict) and "nodes" in inner:
            document = document | inner
    edges = next((document[key] for key in ("edges", "links") if key in document), None)
    nodes, adjacency = document.get("nodes", []), document.get("adjacency", 0)  # From NetworkX.
    if _are(nodes, dict) and _are(adjacency, list) and all(_are(a, dict) for a in adjacency):
        pairs = zip(nodes, adjacency, strict=False)
        edges = [
            {"source": node.get("id"), "target": link.get("id")}
            | {key: value for key, value in link.items() if key not in ("id", "source", "target")}
            for node, links in pairs
            for link in links
        ]
        # An undirected edge is listed at both of its ends already. Adding the reverse of each would
        # double the weights.
        if file.settings.weights:
            document = document | {"directed": True}
    if (
        "nodes" in document
        and _are(edges, dict | list)
        and isinstance(document["nodes"], list | dict)
    ):
        return _nodes_and_edges(file, document, edges)
    if _are(edges, dict) and edges and candidates(list(edges[0])):
        return _of_items(file, enumerate(edges, 1), "a JSON array")
    values = list(document.values())
    if _are(document.get("data"), list) and _are(document.get("columns"), str):  # pandas's `split`.
        return _of_items(
            file,
            enumerate(
                (dict(zip(document["columns"], row, strict=False)) for row in document["data"]), 1
            ),
            "JSON",
        )
    if "schema" in document and _are(document.get("data"), dict):  # pandas's `table`.
        return _of_items(file, enumerate(document["data"], 1), "JSON")
    if candidates(list(document)):
        if not (_are(values, dict) or (_are(values, list) and len(set(map(len, values))) == 1)):
            return _of_items(file, [(1, document)], "JSON")
        columns = (column.values() if isinstance(column, dict) else column for column in values)
        rows = (dict(zip(document, row, strict=True)) for row in zip(*columns, strict=False))
        return _of_items(file, enumerate(rows, 1), "JSON columns")  # As pandas writes by default.
    if _are(values, dict) and values and candidates(list(values[0])):
        return _of_items(file, enumerate(values, 1), "JSON objects")
    return _of_items(file, [(1, document)], "a JSON object")


def _of_items(file: LinkFile, items: NumberedValues, kind: str) -> Reader:
    items = iter(items)
    first = list(islice(items, SAMPLE_LINES))
    lists: list[Any] = [value for _, value in first if isinstance(value, list)]
    values = [value for _, value in first if isinstance(value, dict)]
    usual: type = list if len(lists) > len(values) else dict
    if 2 * len(lists if usual is list else values) <= len(first):
        raise RefusalError(_NO_LINKS)
    items = _only(usual, chain(first, items), file)
    if usual is list:
        table = Table(file, [], lists)
        return replace(table.reader(kind, lambda: table.links(items)), least_overlap=0.1)
    header = list(dict.fromkeys(key for value in values for key in value))
    settings = file.settings
    if not (candidates(header) or settings.from_column or settings.to_column):
        if all(_is_links(links) for value in values for links in value.values()):
            return _of_pages(file, items, values, kind)
        if len(values) == 1:
            raise RefusalError(_NO_LINKS)
    table = Table(file, header, [[value.get(key) for key in header] for value in values])
    if not candidates(header) and not (settings.from_column or settings.to_column):
        sources, targets = ({str(value.get(key)) for value in values} for key in header[:2])
        if not sources & targets:
            raise RefusalError(_NO_LINKS)
    cells = ((number, [value.get(key) for key in header]) for number, value in items)
    return table.reader(kind, lambda: table.links(cells))


def _only(usual: type, items: NumberedValues, file: LinkFile) -> NumberedValues:
    """A value of another type, such as a crawler's `"try later"` or `429`, is a bad line."""
    for number, value in items:
        if isinstance(value, usual):
            yield number, value
        else:
            file.position = number, json.dumps(value)
            file.bad_line(BadLineError(f"expected {'a list' if usual is list else 'an object'}"))


def _of_pages(file: LinkFile, items: NumberedValues, examples: list[Any], kind: str) -> Reader:
    """Each key is a page, and its value is a list of links, or an object with links as keys."""

    def weights_of(links: Any) -> list[Any]:
        return [weight for _, weight in weighted_links(links or (), file.settings.weight_column)]

    def rows() -> Iterator[list[str]]:
        for number, value in items:
            for page, links in value.items():
                file.position = number, page
                try:
                    if not _is_links(links):
                        raise BadLineError("expected a list of links")
                    row = [name_of(page), *map(name_of, links or ())]
                    yield WeightedRow(row, weights_of(links)) if file.settings.weights else row
                except BadLineError as error:
                    file.bad_line(error)

    lists = list(islice((links for value in examples for links in value.values()), SAMPLE_LINES))
    objects = [links for links in lists if isinstance(links, dict)]
    return Reader(
        "adjacency",
        f"{kind} of pages and their links",
        rows,
        least_overlap=0.1,
        has_weights=any(weight is not None for links in objects for weight in weights_of(links)),
        has_weight_column=any(_are(list(links.values()), dict) for links in objects if links),
    )


def _nodes_and_edges(file: LinkFile, document: dict[str, Any], edges: Any) -> Reader:
    nodes, graph = document["nodes"], DeclaredGraph(file)
    if isinstance(nodes, dict):
        nodes = [
            (node if isinstance(node, dict) else {}) | {"id": id_} for id_, node in nodes.items()
        ]
    nodes, edges = ([_unwrapped(item) for item in items] for items in (nodes, edges))
    keys = (key for edge in edges if isinstance(edge, dict) for key in edge)
    header = list(dict.fromkeys(keys)) if edges and isinstance(edges[0], dict) else []
    cells = [
        [edge.get(key) for key in header] if isinstance(edge, dict) else edge for edge in edges
    ]
    if not cells:
        raise RefusalError("has nodes but no edges; give a file of links")
    table = Table(file, header, cells[:SAMPLE_LINES])
    table.may_lack_weights, graph.has_weights = True, table.has_weights
    links = list(table.links(enumerate(cells, 1)))
    ends = {name for link in links for name in link}
    objects = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    for key in ("id", "url", "name", "key", "label", "title", None):
        # D3 links nodes by their places in the list.
        ids = [str(node.get(key)) if key else str(place) for place, node in enumerate(objects)]
        if ends <= set(ids):
            break
    else:
        raise RefusalError("has edges whose ends are not among its nodes; mend or write it again")
    for id_, node in zip(ids, objects, strict=True):
        labels = (
            node.get(name) for name in (("label", "name") if key else ("label", "name", "id"))
        )
        graph.add_node(id_, None if key == "url" else next(filter(None, labels), None))
    for link in links:
        graph.add_links(link, is_directed=document.get("directed") is not False)
    return replace(
        graph.reader("json", "JSON nodes and edges", tuple(table.notes)), has_columns=True
    )


def _lines(file: LinkFile) -> NumberedValues:
    for number, text in file.lines():
        file.position = number, text
        try:
            if text.strip():
                yield number, json.loads(text)
        except (ValueError, RecursionError):
            file.bad_line(BadLineError("expected one JSON value"))


def _is_value(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _is_links(value: Any) -> bool:
    if isinstance(value, dict):  # Each link's value is its weight, or NetworkX's attributes.
        return _are(list(value.values()), int | float | dict)
    return value is None or _are(value, str | int)


def _are(values: Any, kind: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, kind) for value in values)


def _unwrapped(item: Any) -> Any:
    return item["data"] if isinstance(item, dict) and isinstance(item.get("data"), dict) else item
