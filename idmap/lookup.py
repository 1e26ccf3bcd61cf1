"""Read a graph's ID map without loading it."""

import json
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from crawler.wiki.rules import WIKI_FILE, Wiki
from crawler.wiki.titles import to_title
from idmap.errors import ConvertError

TSV_FILE, SQLITE_FILE, DEGREES_FILE = "idmap.tsv", "idmap.sqlite", "degrees.npy"
RANK_INPUT = "rank-input"
PAGE_FILES = (TSV_FILE, SQLITE_FILE, DEGREES_FILE, WIKI_FILE)
"""All that a report needs of a graph."""
GRAPH_FILES = (*PAGE_FILES, f"{RANK_INPUT}/part-{'[0-9]' * 5}.txt")
URL_TO_ID, ID_TO_URL, REDIRECT_TO_ID = "url_to_id", "id_to_url", "redirect_to_id"
UNKNOWN_OUT_LINKS = -1
"""Stands in `degrees.npy` for the number of out-links of a page that was not crawled."""


class IdMap:
    """The pages of a `graph/` folder, or of a ranking's `pages/`. Close it, or use `with`.

    Several threads may share one.
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        path = self.folder / SQLITE_FILE
        if not path.exists():
            raise ConvertError(f"{path} does not exist; run `wikisurf convert` first")
        with self._explained_errors():
            self._wiki = Wiki.load(self.folder)
            # The tables are sqlitedict's, but it cannot open a file on a read-only disk.
            address = f"{path.resolve().as_uri()}?immutable=1"
            self._database = sqlite3.connect(address, uri=True, check_same_thread=False)
        self._lock, self._is_closed = threading.Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._database.close()
            self._is_closed = True

    def __len__(self) -> int:
        return int(self._rows(f"SELECT max(rowid) FROM {ID_TO_URL}")[0][0] or 0)

    def __iter__(self) -> Iterator[str]:
        """The URLs in order of docID, which is their byte order."""
        with self._explained_errors(), (self.folder / TSV_FILE).open("rb") as file:
            while chunk := file.read(1 << 20) + file.readline():
                yield from [line.partition("\t")[2] for line in chunk.decode().split("\n")[:-1]]

    def __contains__(self, page: str) -> bool:
        return self.doc_id(page) is not None

    @property
    def is_wiki(self) -> bool:
        return self._wiki is not None

    def doc_id(self, page: str) -> int | None:
        """For a URL, a title in any spelling, or a redirect."""
        page = _as_text(page)
        names = [page, page.strip()]
        for wiki in self._spelling_rules:
            if slug := wiki.slug_of_typed(page.strip()):
                names.append(wiki.url_prefix + slug)
        for name in dict.fromkeys(names):
            for table in (URL_TO_ID, REDIRECT_TO_ID):
                if rows := self._rows(f"SELECT value FROM {table} WHERE key = ?", name):
                    return int(rows[0][0])
        return None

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
        return to_title(url.removeprefix(self._wiki.url_prefix)) if self._wiki else url

    @cached_property
    def _spelling_rules(self) -> list[Wiki]:
        """The exact title comes first, as SQL dumps do not say if their wiki is case-sensitive."""
        if not (wiki := self._wiki):
            return []
        return [replace(wiki, case_sensitive=tuple(wiki.namespaces)), wiki]

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        with self._lock, self._explained_errors():
            if self._is_closed:
                raise ConvertError(f"the ID map of {self.folder} is closed; open it again")
            return self._database.execute(query, parameters).fetchall()

    @contextmanager
    def _explained_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, ValueError) as error:
            raise ConvertError(
                f"the ID map in {self.folder} is damaged ({error}); "
                "run `wikisurf convert`, then `wikisurf rank`"
            ) from error


def redirects_of(pages: IdMap) -> Iterator[tuple[str, int]]:
    """Each redirect's URL, and the docID that it leads to."""
    query = f"SELECT key, value FROM {REDIRECT_TO_ID} WHERE key > ? ORDER BY key LIMIT 10000"
    last = ""
    while rows := pages._rows(query, last):
        yield from ((alias, int(doc_id)) for alias, doc_id in rows)
        last = rows[-1][0]


def _as_text(page: str) -> str:
    """Under an ASCII locale, a command line's UTF-8 arrives as surrogates."""
    try:
        return page.encode(errors="surrogateescape").decode(errors="replace")
    except UnicodeEncodeError:
        return page.encode(errors="replace").decode()
