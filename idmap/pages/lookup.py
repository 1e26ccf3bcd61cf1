"""Read a graph's ID map without loading it."""

import json
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import Any, Self

import numpy as np

from idmap.errors import ConvertError
from idmap.pages.near_names import as_text
from idmap.pages.shared_database import shared_database
from idmap.pages.shared_file import SharedFile
from idmap.pages.stored_categories import StoredCategories
from idmap.pages.stored_props import PROPS_FILES, StoredProps
from wikisurf_core.arrays.types import DocIds
from wikisurf_core.system.spelling import command
from wikisurf_core.wiki.category_names import CATEGORIES_FILE
from wikisurf_core.wiki.languages import has_dotted_i
from wikisurf_core.wiki.page_props import item_number
from wikisurf_core.wiki.rules import EDITIONS_FILE, WIKI_FILE, Wiki, load_wikis
from wikisurf_core.wiki.slug_bytes import slug_lines
from wikisurf_core.wiki.titles import is_plain_slug, to_title

TSV_FILE, SQLITE_FILE, DEGREES_FILE = "idmap.tsv", "idmap.sqlite", "degrees.npy"
RANK_INPUT, PAGES_PER_PART = "rank-input", 1 << 16
PAGE_FILES = (
    TSV_FILE,
    SQLITE_FILE,
    DEGREES_FILE,
    WIKI_FILE,
    EDITIONS_FILE,
    *PROPS_FILES,
    CATEGORIES_FILE,
)
"""All that a report needs of a graph."""
GRAPH_FILES = (*PAGE_FILES, f"{RANK_INPUT}/part-{'[0-9]' * 5}.txt")
URL_TO_ID, ID_TO_URL, REDIRECT_TO_ID = "url_to_id", "id_to_url", "redirect_to_id"
UNKNOWN_OUT_LINKS = -1
"""Stands in `degrees.npy` for the number of out-links of a page that was not crawled."""
NO_PAGE = -1
NAMES_PER_QUERY = 50_000
Speller = Callable[[list[str]], list[str]]


class IdMap:
    """The pages of a `graph/` folder, or of a ranking's `pages/`. Close it, or use `with`.

    Several threads may share one. It goes on answering from the same files if they are replaced.
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        path = self.folder / SQLITE_FILE
        if not path.exists():
            raise ConvertError(f"{path} does not exist; run {command('convert')} first")
        with self._explained_errors():
            self.wikis = load_wikis(self.folder)
            """One wiki; or several if editions were joined; or none if the names are plain text."""
            self.props, self.tsv = StoredProps(self.folder), SharedFile(self.folder / TSV_FILE)
            self.categories = StoredCategories(self.folder)
            self._database = shared_database(path)
        self._prefixes = sorted({wiki.url_prefix for wiki in self.wikis}, key=len, reverse=True)
        self._lock, self._is_closed = threading.Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            for opened in (self._database, self.tsv, self.props, self.categories):
                opened.close()
            self._is_closed = True

    def __len__(self) -> int:
        return int(self._rows(f"SELECT max(rowid) FROM {ID_TO_URL}")[0][0] or 0)

    def __iter__(self) -> Iterator[str]:
        """The URLs in order of docID, which is their byte order."""
        rest = b""
        with self._explained_errors():
            for chunk in self.tsv.chunks():
                lines, newline, rest = (rest + chunk.tobytes()).rpartition(b"\n")
                whole_lines = (lines + newline).decode().split("\n")[:-1]
                yield from [line.partition("\t")[2] for line in whole_lines]

    def __contains__(self, page: str) -> bool:
        return self.doc_id(page) is not None

    @property
    def is_wiki(self) -> bool:
        return bool(self.wikis)

    def doc_id(self, page: str) -> int | None:
        """For a URL, a title in any spelling, a redirect, or else a Wikidata id."""
        found = int(self.doc_ids([page])[0])
        return None if found == NO_PAGE else found

    def doc_ids(self, pages: Sequence[str]) -> DocIds:
        """As `doc_id`, for many pages at once. An unknown page gets -1."""
        typed = [page if page.isascii() else as_text(page) for page in pages]
        found = np.full(len(typed), NO_PAGE)

        # For each spelling, a page of any edition comes before a redirect of any edition.
        for spellers in self._spellings:
            for table, spell in product((URL_TO_ID, REDIRECT_TO_ID), spellers):
                unknown = np.flatnonzero(found == NO_PAGE)
                if len(unknown):
                    names = spell([typed[n] for n in unknown.tolist()])
                    found[unknown] = self._of_names(table, names)
        unknown = np.flatnonzero(found == NO_PAGE)
        items = np.array([item_number(typed[n].strip()) or 0 for n in unknown.tolist()], np.int64)
        found[unknown[items > 0]] = self.props.doc_ids(items[items > 0])
        return found

    def url(self, doc_id: int) -> str:
        """The page's URL, or its name if the graph is not of web pages. Raises KeyError."""
        return self.urls([doc_id])[0]

    def title(self, doc_id: int) -> str:
        return self.title_of(self.url(doc_id))

    def urls(self, doc_ids: Sequence[int]) -> list[str]:
        keys = [str(doc_id) for doc_id in doc_ids]
        query = f"SELECT key, value FROM {ID_TO_URL} WHERE key IN (SELECT value FROM json_each(?))"
        found = dict(self._rows(query, json.dumps(keys)))
        with self._explained_errors():
            return list(json.loads(f"[{','.join([found[key] for key in keys])}]"))

    def title_of(self, url: str) -> str:
        prefix = next(filter(url.startswith, self._prefixes), "")
        return to_title(url[len(prefix) :]) if self.wikis else url

    @cached_property
    def _spellings(self) -> list[list[Speller]]:
        """The ways to turn typed texts into stored names, in the order in which they are tried."""
        if not self.wikis:
            return [[list], [lambda texts: [text.strip() for text in texts]]]
        # The exact title comes first, as SQL dumps do not say if their wiki is case-sensitive.
        exact = [replace(wiki, case_sensitive=tuple(wiki.namespaces)) for wiki in self.wikis]
        # A Turkish graph of an earlier release may have either capital for an `i`.
        old = (wiki for wiki in self.wikis if has_dotted_i(wiki) and not wiki.dotted_i)
        dotted = [replace(wiki, dotted_i=True) for wiki in old]
        return [
            [lambda texts: [text.strip() if "://" in text else "" for text in texts]],
            [partial(_urls_of_titles, wiki) for wiki in self.wikis],
            [partial(_urls_of_typed, wiki) for wiki in exact],
            [partial(_urls_of_typed, wiki) for wiki in dotted],
            [partial(_urls_of_typed, wiki) for wiki in self.wikis],
        ]

    def _of_names(self, table: str, names: list[str]) -> DocIds:
        """For names exactly as they are stored."""
        found = np.full(len(names), NO_PAGE)
        # SQLite would cut a name off at a zero byte.
        usable = (place for place, name in enumerate(names) if name and "\0" not in name)
        # Asked in sorted order, SQLite reads each part of its file only once.
        places = np.array(sorted(usable, key=names.__getitem__), np.int64)
        query = f"""SELECT asked.key, CAST(stored.value AS INTEGER)
            FROM json_each(?) asked CROSS JOIN {table} stored ON stored.key = asked.value"""
        for start in range(0, len(places), NAMES_PER_QUERY):
            some = places[start : start + NAMES_PER_QUERY]
            asked = json.dumps([names[place] for place in some.tolist()], ensure_ascii=False)
            rows = np.array(self._rows(query, asked), np.int64).reshape(-1, 2)
            found[some[rows[:, 0]]] = rows[:, 1]
        return found

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        with self._lock, self._explained_errors():
            if self._is_closed:
                raise ConvertError(f"the ID map of {self.folder} is closed; open it again")
            return self._database.rows(query, parameters)

    @contextmanager
    def _explained_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, ValueError, FileNotFoundError) as error:
            raise ConvertError(
                f"the ID map in {self.folder} is damaged ({error}); "
                f"run {command('convert')}, then {command('rank')}"
            ) from error


def rank_input_part(number: int) -> str:
    """The file's path in a graph folder."""
    return f"{RANK_INPUT}/part-{number:05d}.txt"


def redirects_of(pages: IdMap) -> Iterator[tuple[str, int]]:
    """Each redirect's URL, and the docID that it leads to."""
    for urls, doc_ids in redirects_in_batches(pages):
        yield from zip(urls.split("\n"), doc_ids, strict=True)


def redirects_in_batches(pages: IdMap) -> Iterator[tuple[str, list[int]]]:
    """The URLs in byte order, with line feeds between them, and the docIDs that they lead to."""
    query = f"""SELECT group_concat(key, char(10)), group_concat(value), max(key)
        FROM (SELECT * FROM {REDIRECT_TO_ID} WHERE key > ? ORDER BY key LIMIT {NAMES_PER_QUERY})"""
    urls, doc_ids, last = pages._rows(query, "")[0]
    while urls:
        yield urls, json.loads(f"[{doc_ids}]")
        urls, doc_ids, last = pages._rows(query, last)[0]


def _urls_of_titles(wiki: Wiki, titles: list[str]) -> list[str]:
    """Take titles exactly as typed. That finds most, and far sooner than `_urls_of_typed`."""
    slugs = slug_lines([title.encode() if title.isprintable() else b"" for title in titles])
    return [slug and wiki.url_prefix + slug for slug in slugs.decode().split("\n")[:-1]]


def _urls_of_typed(wiki: Wiki, texts: list[str]) -> list[str]:
    """Respell by the wiki's rules. The URL is empty for a plain title, and for an invalid one."""
    unusual = ("" if is_plain_slug(text.replace(" ", "_")) else text.strip() for text in texts)
    slugs = (text and wiki.slug_of_typed(text) for text in unusual)
    return [wiki.url_prefix + slug if slug else "" for slug in slugs]
