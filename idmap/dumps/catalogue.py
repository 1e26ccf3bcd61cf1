"""Number the articles, and learn where each page id, redirect and link target leads."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from idmap.database import Database
from idmap.dumps.category_links import read_category_links
from idmap.dumps.dump_set import COLUMNS, DumpSet
from idmap.dumps.id_table import IdTable
from idmap.dumps.scanner import text_lengths
from idmap.dumps.slugs import SlugPrinter
from idmap.errors import ConvertError
from idmap.graph.naming import Naming
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import Conversion, Pages, numbered_pages
from idmap.input_reading import Reading
from wikisurf_core.arrays.types import Bytes, Flags, Ids, Ints
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.other_namespaces import other_namespaces

# Tables are dumped at different times, so a few redirect pages always lack a row in the redirect
# table. If more than this share do, the files must be of different dump runs.
MOST_REDIRECTS_WITHOUT_A_ROW = 0.9


@dataclass(frozen=True)
class Catalogue:
    pages: Pages
    sources: IdTable
    """For each page id, the page's docID, or the reason why its links are dropped."""
    titles: Path
    """A file of `number<TAB>slug` lines for the pages and redirects in the wanted namespaces."""
    resolved_titles: Ids
    other_namespaces: set[int]
    """The namespaces with articles that were not chosen."""


class PageReader:
    def __init__(
        self, dumps: DumpSet, conversion: Conversion, reading: Reading, database: Database
    ) -> None:
        self._tables, self._scratch = dumps.tables, conversion.scratch
        self._dumps, self._conversion = dumps, conversion
        self._reading, self._database = reading, database
        self._wiki, self._naming = dumps.wiki, Naming(dumps.wiki, conversion.settings)
        self._printer = SlugPrinter(self._naming)

    def catalogue(self) -> Catalogue:
        titles, keys = self._scratch / "titles", self._scratch / "keys"
        by_id = self._id_table("page")
        page_ids, is_redirect, sizes = self._read_pages(titles, by_id)
        key_of_title = np.empty(len(page_ids), np.int32)
        count = self._database.number(titles, keys, key_of_title)
        by_id.set(page_ids, key_of_title)
        is_page = np.zeros(count, bool)
        is_page[key_of_title[~is_redirect]] = True
        targets = self._redirect_targets(by_id, titles, key_of_title, is_page)
        categories = read_category_links(
            self._dumps, by_id, is_page, self._conversion, self._reading
        )
        pages = numbered_pages(self._naming, keys, is_page, targets, categories)
        resolved_titles = pages.resolved[key_of_title]
        by_id.set(page_ids, np.where(is_redirect, np.int32(Drop.FROM_REDIRECT), resolved_titles))
        left_out = other_namespaces(self._wiki, self._naming.namespaces, sizes)
        return Catalogue(pages, by_id, titles, resolved_titles, left_out)

    def link_targets(self, catalogue: Catalogue) -> IdTable:
        """Return the resolved id of each link target, by its `lt_id`, which is not a page id."""
        by_id, table = self._id_table("linktarget"), self._scratch / "targets"
        with table.open("wb") as file:
            for text, values in self._rows("linktarget"):
                wanted = self._printer.wanted(values[:, 1], values[:, 2])
                by_id.set(values[:, 0], _if_unmatched(wanted))
                file.write(self._printer.lines(text, *_columns(values[wanted])).text.data)
        ids, titles = self._database.join(table, catalogue.titles)
        by_id.set(ids, catalogue.resolved_titles[titles])
        table.unlink()
        return by_id

    def _read_pages(self, titles: Path, by_id: IdTable) -> tuple[Ints, Flags, Counter[int]]:
        """The wanted pages' ids, which of them are redirects, and each namespace's size."""
        ids, redirects, count = [], [], 0
        sizes = Counter[int]()
        with titles.open("wb") as file:
            for text, values in self._rows("page"):
                by_id.set(values[:, 0], Drop.OTHER_NAMESPACE)
                spaces, pages = np.unique(values[values[:, 3] <= 0, 1], return_counts=True)
                sizes.update(dict(zip(spaces.tolist(), pages.tolist(), strict=True)))
                wanted = self._printer.wanted(values[:, 1], values[:, 2])
                page_ids, namespaces, names, is_redirect = _columns(values[wanted])
                numbers = np.arange(count, count + len(page_ids))
                file.write(self._printer.lines(text, numbers, namespaces, names).text.data)
                ids.append(page_ids.astype(np.int32))
                redirects.append(is_redirect > 0)
                count += len(page_ids)
        if all(flags.all() for flags in redirects):
            raise ConvertError(
                f"{self._tables['page'].path} holds no page in {option('namespaces')}; check both"
            )
        return np.concatenate(ids), np.concatenate(redirects), sizes

    def _redirect_targets(
        self, by_id: IdTable, titles: Path, key_of_title: Ids, is_page: Flags
    ) -> Ids:
        """Return for each redirect's key the key that it points at, which may be a redirect too."""
        dump, table = self._tables["redirect"], self._scratch / "redirects"
        targets = np.full(len(is_page), Drop.UNKNOWN_ID, np.int32)
        with table.open("wb") as file:
            for text, values in self._rows("redirect"):
                values[:, 0] = by_id.get(values[:, 0])
                keys, namespaces, names, interwiki = _columns(values[values[:, 0] >= 0])
                leaves = text_lengths(interwiki) > 0
                wanted = self._printer.wanted(namespaces, names) & ~leaves
                targets[keys] = np.where(leaves, Drop.NOT_ON_WIKI, _if_unmatched(wanted))
                lines = self._printer.lines(text, keys[wanted], namespaces[wanted], names[wanted])
                file.write(lines.text.data)
        without_row = targets[~is_page] == Drop.UNKNOWN_ID
        if without_row.sum() > MOST_REDIRECTS_WITHOUT_A_ROW * len(without_row):
            raise ConvertError(
                f"{dump.path} has no row for {without_row.sum():,} of {len(without_row):,} "
                "redirect pages; give files of one run of one wiki"
            )
        targets[targets == Drop.UNKNOWN_ID] = Drop.MISSING_PAGE
        keys, found = self._database.join(table, titles)
        targets[keys] = key_of_title[found]
        table.unlink()
        return targets

    def _rows(self, table: str) -> Iterator[tuple[Bytes, Ints]]:
        return self._tables[table].rows(self._reading, COLUMNS[table])

    def _id_table(self, table: str) -> IdTable:
        return IdTable(self._tables[table].path, table, self._conversion)


def _columns(values: Ints) -> Ints:
    return np.ascontiguousarray(values.T)


def _if_unmatched(wanted: Flags) -> Ids:
    return np.where(wanted, np.int32(Drop.MISSING_PAGE), np.int32(Drop.OTHER_NAMESPACE))
