"""Carry the Wikidata ids and descriptions of a crawl or of a graph folder into the new graph."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from crawler.store.file_names import PAGE_PROPS_FILE
from idmap.errors import ConvertError
from idmap.graph.page_props_writer import PagePropsWriter
from idmap.graph.writer import AddProps
from idmap.numbering.carried_categories import write_again
from idmap.pages.lookup import IdMap
from idmap.pages.texts import Texts
from wikisurf_core.arrays.types import Ids
from wikisurf_core.stages import Progress
from wikisurf_core.wiki.page_props import PageProps, item_number

LINES_AT_ONCE = 100_000


def saved_props(crawl: Path) -> Iterator[tuple[str, PageProps]]:
    """Each line of a crawl's file, with its URL."""
    path = crawl / PAGE_PROPS_FILE
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            try:
                url, wikidata, description = json.loads(line)
                "".join([url, wikidata, description]).encode()
            except (ValueError, TypeError, RecursionError) as error:
                raise ConvertError(f"{path}:{number} is damaged; {write_again()}") from error
            yield url, PageProps(wikidata, description)


def props_of_crawl(crawl: Path, progress: Progress, doc_ids: Ids) -> AddProps | None:
    """`doc_ids` has an entry for each line of `saved_props`."""
    if not (crawl / PAGE_PROPS_FILE).exists():
        return None

    def add_props(writer: PagePropsWriter) -> None:
        lines = (props for _, props in saved_props(crawl))
        for first in range(0, len(doc_ids), LINES_AT_ONCE):
            some, ids = list(islice(lines, LINES_AT_ONCE)), doc_ids[first : first + LINES_AT_ONCE]
            writer.add_items(ids, np.array([item_number(p.wikidata) or 0 for p in some], np.int32))
            writer.add_descriptions(ids, Texts.of(props.description for props in some))
            progress("copying descriptions", first + len(ids), len(doc_ids))

    return add_props


def props_of_graph(graph: Path, doc_ids: Ids) -> AddProps | None:
    """`doc_ids` has the new docID of each of the graph's pages. It is empty if none has props."""

    def add_props(writer: PagePropsWriter) -> None:
        with IdMap(graph) as pages:
            writer.copy(pages.props, doc_ids)

    return add_props if len(doc_ids) else None
