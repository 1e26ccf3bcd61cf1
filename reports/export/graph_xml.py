"""The listed pages and the links among them, as GraphML or GEXF."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TextIO
from xml.sax.saxutils import escape, quoteattr

from reports.errors import ReportError
from reports.formats.top_list import BETWEEN_CATEGORIES
from reports.ranking import Listed, RankedPages
from reports.settings import NUMBER_FIELDS
from reports.subgraph import RankInput
from wikisurf_core.system.spelling import option, options

# Programs load these formats whole. Within these limits, wikisurf reads the file back too.
MOST_PAGES, MOST_LINKS = 100_000, 1_000_000

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TYPES: dict[type | None, str] = {int: "long", float: "double", None: "string"}


class _Graph(NamedTuple):
    fields: dict[str, str]
    """Each with its type."""
    nodes: Iterator[tuple[str, list[tuple[str, str]]]]
    """Each page's name, and the fields that it has with their values."""
    edges: Iterator[tuple[str, float | None]]
    """The attributes that name a link's ends, and its weight."""
    is_weighted: bool
    method: str


def write_graph_xml(
    ranking: RankedPages,
    listed: Listed,
    links: RankInput,
    fields: Sequence[str],
    method: str,
    format_: str,
    stream: TextIO,
) -> None:
    """A node's id and label are both its page's title. Nothing is written if it is refused."""
    _check_size(len(listed.doc_ids), MOST_PAGES, "pages")
    batches, count = [], 0
    for batch in links.links_among(listed.doc_ids):
        batches.append(batch)
        count += len(batch.sources)
        _check_size(count, MOST_LINKS, "links")
    names = ranking.node_names(listed).strings()
    if unfit := next(filter(_NOT_IN_XML.search, names), None):
        raise ReportError(
            f"XML cannot hold the name {unfit[:100]!r}; use {options(format='edges')}"
        )
    ids = list(map(quoteattr, names))
    nodes = (
        (
            name,
            [(f, _text(value)) for f, value in zip(fields, row, strict=True) if value is not None],
        )
        for name, row in zip(names, ranking.values(listed, fields), strict=True)
    )
    edges = (
        (f"source={ids[source]} target={ids[target]}", weight)
        for sources, targets, weights in batches
        for source, target, weight in zip(
            sources.tolist(),
            targets.tolist(),
            [None] * len(sources) if weights is None else weights.tolist(),
            strict=True,
        )
    )
    types = {field: _TYPES[NUMBER_FIELDS.get(field)] for field in fields}
    graph = _Graph(types, nodes, edges, links.is_weighted, escape(_text(method)))
    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    stream.writelines(f"{line}\n" for line in (_graphml if format_ == "graphml" else _gexf)(graph))


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise ReportError(
            f"GraphML and GEXF are written for up to {most:,} {what}, and this list has more; "
            f"give a lower {option('top')}, or use {options(format='edges')}, which has no limit"
        )


def _text(value: Any) -> str:
    text = BETWEEN_CATEGORIES.join(value) if isinstance(value, tuple) else str(value)
    return _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], text)


def _graphml(graph: _Graph) -> Iterator[str]:
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield f"<desc>{graph.method}</desc>"
    for field, kind in {"label": "string", **graph.fields}.items():
        yield f'<key id="{field}" for="node" attr.name="{field}" attr.type="{kind}"/>'
    if graph.is_weighted:
        yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    yield '<graph edgedefault="directed">'
    for name, values in graph.nodes:
        data = (
            f'<data key="{key}">{escape(text)}</data>' for key, text in [("label", name), *values]
        )
        yield f"<node id={quoteattr(name)}>{''.join(data)}</node>"
    for ends, weight in graph.edges:
        yield (
            f'<edge {ends}><data key="weight">{weight}</data></edge>'
            if weight
            else f"<edge {ends}/>"
        )
    yield "</graph>\n</graphml>"


def _gexf(graph: _Graph) -> Iterator[str]:
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    yield f"<meta><creator>wikisurf</creator><description>{graph.method}</description></meta>"
    yield '<graph mode="static" defaultedgetype="directed">\n<attributes class="node">'
    for field, kind in graph.fields.items():
        yield f'<attribute id="{field}" title="{field}" type="{kind}"/>'
    yield "</attributes>\n<nodes>"
    for name, values in graph.nodes:
        data = "".join(f'<attvalue for="{key}" value={quoteattr(text)}/>' for key, text in values)
        id_ = quoteattr(name)
        yield f"<node id={id_} label={id_}><attvalues>{data}</attvalues></node>"
    yield "</nodes>\n<edges>"
    for number, (ends, weight) in enumerate(graph.edges):
        yield f'<edge id="{number}" {ends}' + (f' weight="{weight}"/>' if weight else "/>")
    yield "</edges>\n</graph>\n</gexf>"
