"""Pajek's `.net` files.

NetworkX's reader is not used: it would merge nodes that share a label, and cannot read the
`*Arcslist` and `*Edgeslist` sections.
"""

import html
import re
from dataclasses import replace

from idmap.errors import BadLineError, RefusalError
from idmap.formats.declared_graph import DeclaredGraph
from idmap.formats.sample import Reader, Sample
from idmap.formats.weights import WeightedRow, looks_like_weight

_START = re.compile(r"(?>(?:(?:%|\*network\b).*\s+)*)\*vertices\s+(\d{1,9})\b", re.IGNORECASE)
# Some writers do not escape a quote inside a label, so only one before a space closes it.
_VERTEX = re.compile(r"""(\d{1,9})(?:\s+(?:"(.*?)"(?=\s+[-\d]|\s+[a-z_]+(?:\s|$)|$)|(\S+)).*)?""")
_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist")
# Every node is held in memory, and a tiny file can announce any number without listing them.
MOST_VERTICES = 10_000_000


def recognise(sample: Sample) -> Reader | None:
    start = _START.match(sample.start)
    if not start:
        return None
    file, graph, count, section = sample.file, DeclaredGraph(sample.file), int(start[1]), ""
    if count > MOST_VERTICES:
        raise RefusalError(
            f"has over the limit of {MOST_VERTICES:,} vertices; save its links as CSV"
        )
    for id_ in range(1, count + 1):
        graph.add_node(str(id_))
    for number, text in enumerate(file.whole_text().split("\n"), 1):
        file.position, line = (number, text), text.strip()
        if line.startswith("*"):
            section = line.split()[0].lower()
            if section not in _SECTIONS:
                raise RefusalError(
                    f"has a {section[:40]} section; save it with *Arcs or *Edges only"
                )
        elif line and not line.startswith("%"):
            try:
                _read_line(line, section, count, graph, sample.settings.weights)
                file.good_line()
            except BadLineError as error:
                file.bad_line(error)
    has_column = sample.settings.weight_column == "3"
    return replace(graph.reader("pajek", "Pajek"), has_weight_column=has_column)


def _read_line(
    line: str, section: str, count: int, graph: DeclaredGraph, reads_weights: bool
) -> None:
    if section == "*vertices":
        vertex = _VERTEX.fullmatch(line)
        if not vertex:
            raise BadLineError("expected a vertex's number and label")
        # igraph writes a quote as an entity.
        label = (
            vertex[3] or html.unescape(vertex[2] or "") if "&#" in line else vertex[3] or vertex[2]
        )
        graph.add_node(_id(vertex[1], count), label)
        return
    fields = line.split()
    is_list = section.endswith("list")
    if len(fields) < 2 and not is_list:
        raise BadLineError("expected the numbers of two vertices")
    graph.has_weights |= not is_list and fields[2:3] not in ([], ["1"], ["1.0"])
    row = [_id(field, count) for field in (fields if is_list else fields[:2])]
    if reads_weights and not is_list and fields[2:] and looks_like_weight(fields[2]):
        row = WeightedRow(row, fields[2:3])
    graph.add_links(row, is_directed=section.startswith("*arcs"))


def _id(text: str, count: int) -> str:
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= count):
        raise BadLineError(f"expected a vertex from 1 to {count}")
    return str(int(text))
