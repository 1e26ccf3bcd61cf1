"""One edition's graph folder, as the join reads it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from idmap.errors import ConvertError
from idmap.pages.lookup import DEGREES_FILE, RANK_INPUT, UNKNOWN_OUT_LINKS, IdMap
from idmap.pages.stored_categories import StoredCategories
from wikisurf_core.arrays.types import Ids
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.system.spelling import command
from wikisurf_core.wiki.rules import EDITIONS_FILE

BYTES_PER_READ = 2 << 20
# `4<TAB>[1.0,{7,9}]` has the numbers 4, 1 and 0 before its links.
NUMBERS_BEFORE_LINKS = 3

_ONLY_DIGITS = bytes(byte if chr(byte) in "0123456789" else ord(" ") for byte in range(256))


class Edition:
    """An edition keeps no file open, because a join may have hundreds of editions."""

    def __init__(self, given: Path, graph: Path) -> None:
        self.given, self.graph = given, graph
        with IdMap(graph) as pages:
            self.pages, wikis, has_items = len(pages), pages.wikis, pages.props.has_items
        if not has_items:
            raise ConvertError(
                f"no page of {given} has a Wikidata id, so leave it out. If its wiki is connected "
                "to Wikidata, as Wikipedia is, you can get the ids: with "
                f"{command('run', refresh=True, dir=str(given))} for a crawl, or from page_props "
                "for dumps"
            )
        if len(wikis) != 1 or (graph / EDITIONS_FILE).exists():
            raise ConvertError(f"{given} is itself a join; give the folders of its editions")
        (self.wiki,) = wikis

    def items(self) -> Ids:
        with IdMap(self.graph) as pages:
            return pages.props.items(np.arange(self.pages))

    def categories(self) -> Memberships | None:
        stored = StoredCategories(self.graph)
        return stored.read(self._convert_again()).memberships if stored else None

    def out_links(self) -> Ids:
        try:
            return np.asarray(np.load(self.graph / DEGREES_FILE).reshape(self.pages, 2)[:, 1])
        except (ValueError, EOFError, FileNotFoundError) as error:
            raise self._damaged(DEGREES_FILE) from error

    def links(self) -> Iterator[Ids]:
        """Rows of a source and a target. All of a page's links come in one batch."""
        out_links, first = self.out_links(), 0
        out_links[out_links == UNKNOWN_OUT_LINKS] = 0
        for chunk in self._chunks():
            sources = np.arange(first, first + chunk.count(b"\n"), dtype=np.int32)
            first += len(sources)
            numbers = np.fromstring(chunk.translate(_ONLY_DIGITS), np.int64, sep=" ")
            if first > self.pages or b":" in chunk:
                raise self._damaged(RANK_INPUT)
            sizes = out_links[sources] + NUMBERS_BEFORE_LINKS
            starts = np.cumsum(sizes) - sizes
            if len(numbers) != sizes.sum() or np.any(numbers[starts] != sources):
                raise self._damaged(RANK_INPUT)
            targets = np.delete(numbers, starts[:, None] + np.arange(NUMBERS_BEFORE_LINKS))
            if targets.max(initial=0) >= self.pages:
                raise self._damaged(RANK_INPUT)
            yield np.stack([sources.repeat(out_links[sources]), targets.astype(np.int32)], axis=1)
        if first != self.pages:
            raise self._damaged(RANK_INPUT)

    def _chunks(self) -> Iterator[bytes]:
        for part in sorted((self.graph / RANK_INPUT).glob("part-*")):
            with part.open("rb") as file:
                while chunk := file.read(BYTES_PER_READ) + file.readline():
                    yield chunk

    def _damaged(self, name: str) -> ConvertError:
        return ConvertError(
            f"{self.graph / name} is damaged or has weights; {self._convert_again()}"
        )

    def _convert_again(self) -> str:
        return f"run {command('convert', dir=str(self.given))}"
