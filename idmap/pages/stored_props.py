"""Read a graph's Wikidata items and short descriptions. It may have either, both or none."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np

from idmap.errors import ConvertError
from idmap.pages.shared_file import SharedFile, mapped_array
from idmap.pages.texts import Texts
from wikisurf_core.arrays.types import Counts, DocIds, Ids, Ints
from wikisurf_core.system.spelling import command

ITEMS_FILE = "wikidata.npy"
DESCRIPTIONS_FILE, DESCRIPTION_BOUNDS_FILE = "descriptions.bin", "description-bounds.npy"
PROPS_FILES = (ITEMS_FILE, DESCRIPTIONS_FILE, DESCRIPTION_BOUNDS_FILE)
# For up to this many items in all, a pass over all pages for each is quicker than sorting them.
FEW_ITEMS = 20


class StoredProps:
    def __init__(self, folder: Path) -> None:
        self._folder, self._items_asked = folder, 0
        self._items: Ids | None = None
        self._descriptions: SharedFile | None = None
        with self._explained_errors():
            if (folder / ITEMS_FILE).exists():
                self._items = mapped_array(folder / ITEMS_FILE)
            if (folder / DESCRIPTIONS_FILE).exists():
                self._bounds = mapped_array(folder / DESCRIPTION_BOUNDS_FILE)
                self._descriptions = SharedFile(folder / DESCRIPTIONS_FILE)
        self.has_items, self.has_descriptions = self._items is not None, bool(self._descriptions)

    def close(self) -> None:
        if self._descriptions:
            self._descriptions.close()
        self._items, self._bounds = None, np.empty(0, np.int64)  # This unmaps their files.

    def items(self, doc_ids: DocIds) -> Ids:
        """The pages' items as numbers: 718 stands for Q718, and 0 for none."""
        return np.zeros(len(doc_ids), np.int32) if self._items is None else self._items[doc_ids]

    def doc_ids(self, items: Ints) -> DocIds:
        """The first page that has each item, or -1."""
        if self._items is None or not len(items):
            return np.full(len(items), -1)
        self._items_asked += len(items)
        if self._items_asked <= FEW_ITEMS:
            found = np.array([np.argmax(self._items == int(item)) for item in items], np.int64)
        else:
            places = self._by_item.searchsorted(items << 32).clip(max=len(self._items) - 1)
            found = self._by_item[places] & 0xFFFFFFFF
        return np.where(self._items[found] == items, found, -1)

    def descriptions(self, doc_ids: DocIds) -> list[str]:
        file = self._descriptions
        if not file:
            return [""] * len(doc_ids)
        spans = zip(self._bounds[doc_ids].tolist(), self._bounds[doc_ids + 1].tolist(), strict=True)
        with self._explained_errors():
            return [str(file.read(*span).data, "utf-8", "replace") for span in spans]

    def description_sizes(self, doc_ids: DocIds) -> Counts:
        if not self._descriptions:
            return np.zeros(len(doc_ids), np.int64)
        return np.asarray(self._bounds[doc_ids + 1] - self._bounds[doc_ids])

    def description_texts(self, doc_ids: DocIds) -> Texts:
        """The descriptions of many pages at once. No page may be given twice."""
        from idmap.pages.gathering import gather_from_file  # Numba is slow to import.

        file = self._descriptions
        if not file:
            return Texts(np.empty(0, np.uint8), np.zeros(len(doc_ids) + 1, np.int64))
        with self._explained_errors():
            return gather_from_file(file.read, self._bounds[doc_ids], self._bounds[doc_ids + 1])

    @cached_property
    def _by_item(self) -> Ints:
        """Sorted keys of the form `item << 32 | docID`."""
        assert self._items is not None
        return np.sort(self._items.astype(np.int64) << 32 | np.arange(len(self._items)))

    @contextmanager
    def _explained_errors(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, EOFError, FileNotFoundError) as error:
            raise ConvertError(
                f"the Wikidata ids or descriptions in {self._folder} are damaged ({error}); "
                f"run {command('convert')}, then {command('rank')}"
            ) from error
