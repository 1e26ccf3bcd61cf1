"""Read a graph's ID map without loading it."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np

from crawler.titles import to_title
from crawler.wiki import WIKI_FILE, Wiki
from idmap.arrays import Counts
from idmap.errors import ConvertError

TSV_FILE, SQLITE_FILE, DEGREES_FILE = "idmap.tsv", "idmap.sqlite", "degrees.npy"
RANK_INPUT = "rank-input"
PAGE_FILES = (TSV_FILE, SQLITE_FILE, DEGREES_FILE, WIKI_FILE)
"""All that a report needs of a graph."""
URL_TO_ID, ID_TO_URL, REDIRECT_TO_ID = "url_to_id", "id_to_url", "redirect_to_id"
NOT_CRAWLED = -1
"""In place of a page's number of out-links."""

SUGGESTIONS = 5
LEAST_SIMILARITY = 65


class IdMap:
    """The pages of a `graph/` folder, or of a ranking's `pages/`. Close it, or use `with`."""

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)
        path = self.folder / SQLITE_FILE
        if not path.exists():
            raise ConvertError(f"{path} does not exist; run `wikisurf convert` first")
        with self._explained_errors():
            self._wiki = Wiki.load(self.folder)
            # The tables are sqlitedict's, but it cannot open a file on a read-only disk.
            self._database = sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def __len__(self) -> int:
        return int(self._rows(f"SELECT max(rowid) FROM {ID_TO_URL}")[0][0])

    @property
    def is_wiki(self) -> bool:
        return self._wiki is not None

    def doc_id(self, page: str) -> int | None:
        """For a URL, a title in any spelling, or a redirect."""
        page = _as_text(page)
        names = [page, page.strip()]
        if self._wiki and (slug := self._wiki.slug_of_typed(page.strip())):
            names.append(self._wiki.url_prefix + slug)
        for name in names:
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

    def all_urls(self) -> Iterator[list[str]]:
        """Runs of URLs in order of docID, which is their byte order."""
        with self._explained_errors(), (self.folder / TSV_FILE).open("rb") as file:
            while chunk := file.read(1 << 20) + file.readline():
                yield [line.partition("\t")[2] for line in chunk.decode().split("\n")[:-1]]

    def similar_titles(self, text: str) -> list[str]:
        """The nearest few, found by reading the whole map."""
        from rapidfuzz import fuzz, process

        slug = self._wiki and self._wiki.slug_of_typed(text)
        wanted, best = to_title(slug) if slug else text, []
        for urls in self.all_urls():
            best += process.extract(
                wanted, list(map(self.title_of, urls)), scorer=fuzz.ratio, processor=str.casefold,
                limit=SUGGESTIONS, score_cutoff=LEAST_SIMILARITY,
            )  # fmt: skip
        return [title for title, _, _ in sorted(best, key=lambda found: -found[1])[:SUGGESTIONS]]

    def require(self, page: str) -> int:
        """Like `doc_id`, but it forgives wrong capitals, and an unknown page is an error."""
        guesses = (page.title(), page.upper()) if self._wiki else ()
        for doc_id in map(self.doc_id, (page, *guesses)):
            if doc_id is not None:
                return doc_id
        similar = self.similar_titles(page)
        same = [title for title in similar if title.casefold() == page.replace("_", " ").casefold()]
        if self._wiki and len(same) == 1 and (doc_id := self.doc_id(same[0])) is not None:
            return doc_id
        near = ", ".join(map(repr, similar))
        advice = f"did you mean {near}?" if near else f"{self.folder / TSV_FILE} lists the pages"
        raise ConvertError(f"the graph has no page {page!r}; {advice}")

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        with self._explained_errors():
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


def shared_pages(first: IdMap, second: IdMap) -> tuple[Counts, Counts]:
    """The docIDs in each map of the URLs that are in both."""
    pairs = np.fromiter(_merged(first, second), (np.int64, 2))
    return pairs[:, 0], pairs[:, 1]


def _merged(first: IdMap, second: IdMap) -> Iterator[tuple[int, int]]:
    others = enumerate(url for urls in second.all_urls() for url in urls)
    other = next(others, None)
    for doc_id, url in enumerate(url for urls in first.all_urls() for url in urls):
        while other and other[1] < url:
            other = next(others, None)
        if other and other[1] == url:
            yield doc_id, other[0]


def _as_text(page: str) -> str:
    """Under an ASCII locale, a command line's UTF-8 arrives as surrogates."""
    try:
        return page.encode(errors="surrogateescape").decode(errors="replace")
    except UnicodeEncodeError:
        return page.encode(errors="replace").decode()
