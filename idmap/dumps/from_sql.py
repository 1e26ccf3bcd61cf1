"""Convert SQL dumps: catalogue the pages, then stream pagelinks through arrays."""

from dataclasses import replace
from functools import partial

from idmap.dumps.catalogue import Catalogue, PageReader
from idmap.dumps.dump_set import DumpSet, open_dumps
from idmap.dumps.links import LinkReader
from idmap.dumps.page_props import read_page_props
from idmap.dumps.side_tables import WAY_OUT
from idmap.dumps.sql_file import SqlFile
from idmap.errors import ConvertError
from idmap.graph.link_sorter import LinkSorter
from idmap.graph.page_props_writer import PagePropsWriter
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import Conversion, write_graph
from idmap.input_reading import Reading
from idmap.inputs import InputPlan
from idmap.settings import ConvertSummary
from wikisurf_core.arrays.types import Counts
from wikisurf_core.gaps import Gap

# In real dumps well under 1% of ids dangle, and even on the smallest wikis, where most links are
# red, several per cent reach an article.
MOST_UNKNOWN_IDS = 0.1
FEWEST_MATCHES = 0.01
MOST_UNKNOWN_ITEMS = 0.5


def convert_sql(plan: InputPlan, conversion: Conversion) -> ConvertSummary:
    dumps = open_dumps(plan, conversion.settings)
    files = [*dumps.tables.values(), dumps.page_props, dumps.category_links]
    if dumps.category_links:  # These are read once more, for the names of categories.
        files += [
            dumps.tables[t] for t in ("page", "linktarget")[: 1 + dumps.categories_need_targets]
        ]
    reading = Reading([file.path for file in files if file], conversion.progress)
    with conversion.database() as database:
        reader = PageReader(dumps, conversion, reading, database)
        catalogue = reader.catalogue()
        targets = reader.link_targets(catalogue) if "linktarget" in dumps.tables else None
    pagelinks = dumps.tables["pagelinks"]

    def add_links(sorter: LinkSorter, drops: Counts) -> None:
        for keys in LinkReader(pagelinks, catalogue, targets, conversion).keys(reading, drops):
            sorter.add(keys)
        dumps.checked_date()
        _check_join(dumps, sorter.links, drops)

    origin, table = str(pagelinks.path), dumps.page_props
    add_props = (
        partial(_add_props, table, dumps.tables["page"], reading, catalogue) if table else None
    )
    summary = write_graph(conversion, catalogue.pages, add_links, origin, "dump", add_props)
    gaps = {}
    if catalogue.other_namespaces:
        gaps[str(Gap.OTHER_NAMESPACES)] = 1
    if dumps.has_unnamed_namespaces:
        gaps[str(Gap.UNNAMED_NAMESPACES)] = 1
    return replace(summary, date=dumps.checked_date(), gaps=gaps)


def _add_props(
    table: SqlFile, pages: SqlFile, reading: Reading, catalogue: Catalogue, writer: PagePropsWriter
) -> None:
    unknown = read_page_props(table, reading, catalogue.sources, writer)
    if unknown > MOST_UNKNOWN_ITEMS:
        raise ConvertError(
            f"{table.path}: {unknown:.0%} of its items have a page id that is not in "
            f"{pages.path}; {WAY_OUT}"
        )


def _check_join(dumps: DumpSet, links: int, drops: Counts) -> None:
    rows, matched = links + int(drops.sum()), links + drops[Drop.EXCLUDED] + drops[Drop.SELF_LINK]
    if drops[Drop.UNKNOWN_ID] > MOST_UNKNOWN_IDS * rows:
        problem = f"{drops[Drop.UNKNOWN_ID]:,} of its {rows:,} rows have an id that is not in"
    elif matched < FEWEST_MATCHES * drops[Drop.MISSING_PAGE]:
        problem = f"only {matched:,} of its {rows:,} rows lead to a page in"
    else:
        return
    others = (str(dumps.tables[t].path) for t in ("page", "linktarget") if t in dumps.tables)
    raise ConvertError(
        f"{dumps.tables['pagelinks'].path}: {problem} {' and '.join(others)}; "
        "give files of one run of one wiki"
    )
