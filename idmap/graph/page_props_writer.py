"""Take the pages' Wikidata items and descriptions in any order, and write them by docID."""

import hashlib
from contextlib import closing
from pathlib import Path

import numpy as np

from idmap.pages.gathering import gather_from_file
from idmap.pages.shared_file import SharedFile
from idmap.pages.stored_props import (
    DESCRIPTION_BOUNDS_FILE,
    DESCRIPTIONS_FILE,
    ITEMS_FILE,
    StoredProps,
)
from idmap.pages.texts import Texts, bounds_of
from wikisurf_core.arrays.types import Ids

PAGES_AT_ONCE = 1 << 20


class PagePropsWriter:
    """A negative docID stands for a page that the graph does not have."""

    def __init__(self, scratch: Path, pages: int) -> None:
        self._unsorted = scratch / "descriptions"
        # The system allocates zeroed arrays lazily, so these take memory only where they are
        # written.
        self._items = np.zeros(pages, np.int32)
        self._starts, self._sizes = np.zeros(pages, np.int64), np.zeros(pages, np.int32)
        self.hidden_page_ids: list[int] = []
        """The wiki's own ids of the pages of hidden categories, which the same table gives."""

    def add_items(self, doc_ids: Ids, items: Ids) -> None:
        self._items[doc_ids[doc_ids >= 0]] = items[doc_ids >= 0]

    def add_descriptions(self, doc_ids: Ids, descriptions: Texts) -> None:
        kept = doc_ids >= 0
        with self._unsorted.open("ab") as file:
            self._starts[doc_ids[kept]] = file.tell() + descriptions.bounds[:-1][kept]
            self._sizes[doc_ids[kept]] = descriptions.sizes[kept]
            file.write(descriptions.data.data)

    def copy(self, props: StoredProps, doc_ids: Ids) -> None:
        """Add the items and descriptions of another graph. `doc_ids` maps its docIDs to ours."""
        for first in range(0, len(doc_ids), PAGES_AT_ONCE):
            old = first + np.flatnonzero(doc_ids[first : first + PAGES_AT_ONCE] >= 0)
            self.add_items(doc_ids[old], props.items(old))
            self.add_descriptions(doc_ids[old], props.description_texts(old))

    def write(self, folder: Path) -> bytes:
        """Write the files, and return a digest of them.

        Items get no file if no page has one, and the same goes for descriptions.
        """
        digests = b""
        if self._items.any():
            np.save(folder / ITEMS_FILE, self._items)
            digests += hashlib.sha256(self._items.data).digest()
        if self._sizes.any():
            np.save(folder / DESCRIPTION_BOUNDS_FILE, bounds_of(self._sizes.astype(np.int64)))
            digests += self._write_descriptions(folder / DESCRIPTIONS_FILE)
        return digests

    def _write_descriptions(self, path: Path) -> bytes:
        digest = hashlib.sha256(self._sizes.data)
        with closing(SharedFile(self._unsorted)) as unsorted, path.open("wb") as file:
            for first in range(0, len(self._sizes), PAGES_AT_ONCE):
                starts = self._starts[first : first + PAGES_AT_ONCE]
                ends = starts + self._sizes[first : first + PAGES_AT_ONCE]
                text = gather_from_file(unsorted.read, starts, ends).data.data
                file.write(text)
                digest.update(text)
        return digest.digest()
