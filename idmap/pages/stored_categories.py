"""A folder's file of categories. It is opened at once, but checked only when it is needed."""

from pathlib import Path

from idmap.errors import ConvertError
from wikisurf_core.arrays.array_file import mapped_bytes
from wikisurf_core.arrays.types import Bytes
from wikisurf_core.categories.memberships import SavedCategories
from wikisurf_core.system.sharing import open_shared
from wikisurf_core.system.spelling import command, options
from wikisurf_core.wiki.category_names import CATEGORIES_FILE


class StoredCategories:
    def __init__(self, folder: Path) -> None:
        self._path = folder / CATEGORIES_FILE
        self._data: Bytes | None = None
        self._saved: SavedCategories | None = None
        if self._path.exists():
            with open_shared(self._path) as file:
                self._data = mapped_bytes(file)

    def __bool__(self) -> bool:
        return self._data is not None

    def close(self) -> None:
        self._data = self._saved = None  # This unmaps the file.

    def read(self, way_out: str | None = None) -> SavedCategories:
        if self._data is None:
            raise ConvertError(
                f"{self._path.parent} has no categories; they come from XML, from SQL dumps with "
                f"categorylinks, and from a crawl with {options(with_categories=True)}"
            )
        try:
            self._saved = self._saved or SavedCategories(self._data)
        except ValueError as error:
            way_out = way_out or f"run {command('convert')}, then {command('rank')}"
            raise ConvertError(f"{self._path} is damaged; {way_out}") from error
        return self._saved
