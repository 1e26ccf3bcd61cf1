"""What a crawl folder holds. Nothing outside the crawler needs to know the names of its files."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from crawler.store.file_names import (
    CATEGORY_LINES_FILE,
    DOWNLOADS_FILE,
    LINK_FILES,
    NEWER_RUN,
    NO_TEXT_FILE,
    NUMBERED_FILE,
    PAGE_CRAWL_FILES,
    PAGE_IDS_FILE,
    PAGE_PROPS_FILE,
    PARTIAL,
    RECORDS_FILE,
    RUN_FILE,
    SQL_DUMP,
    STATE_FILE,
    WHOLE_DOWNLOADS_FILE,
)
from wikisurf_core.files.atomic_write import replacing, unfinished_name
from wikisurf_core.wiki.category_names import CATEGORIES_FILE
from wikisurf_core.wiki.rules import WIKI_FILE

CRAWL_FILES = (
    *PAGE_CRAWL_FILES,
    PAGE_IDS_FILE,
    NUMBERED_FILE,
    CATEGORIES_FILE,
    NO_TEXT_FILE,
    RUN_FILE,
    DOWNLOADS_FILE,
)
"""Every name that the crawler writes, apart from those of dumps."""

_DOWNLOADS_HEADING = "# Downloaded or made by wikisurf, and deleted by --restart"


class SavedWork(NamedTuple):
    pages: int
    listed_titles: int
    downloaded_bytes: int
    is_refreshing: bool

    @property
    def has_link_data(self) -> bool:
        return bool(self.pages or self.downloaded_bytes)


class CrawlContents:
    """A look at the folder as it is now. It changes nothing, and is safe while a crawl runs."""

    def __init__(self, folder: Path, list_name: str = DOWNLOADS_FILE) -> None:
        self.folder, self._list_name = folder, list_name
        self._present = {path.name for path in folder.glob("*") if path.is_file()}
        self.has_state = STATE_FILE in self._present
        self.has_records = {RECORDS_FILE, WIKI_FILE} <= self._present
        self.downloads = _downloaded_names(folder / list_name)
        of_pages = PAGE_PROPS_FILE, PAGE_IDS_FILE, CATEGORY_LINES_FILE, CATEGORIES_FILE
        self.link_files = self._existing((*LINK_FILES, NO_TEXT_FILE, *of_pages))
        self.numbered_files = self._existing([NUMBERED_FILE])
        self.dumps = self._existing(sorted(n for n in self._present if n.endswith(SQL_DUMP)))
        """Finished downloads, and any dumps that a user has put here."""
        begun = {*map(unfinished_name, self.downloads), *(n + PARTIAL for n in self.downloads)}
        # The first release did not list its downloads.
        begun |= {name for name in self._present if name.endswith(SQL_DUMP + PARTIAL)}
        self._partial = sorted(begun & self._present)
        self.is_of_wikitext = RUN_FILE in self.downloads

    @property
    def can_rewrite_records(self) -> bool:
        return self.is_of_wikitext or bool(self.saved.pages)

    @property
    def is_of_dumps(self) -> bool:
        """Whether `--source dump` made the folder. A user may keep dumps beside other crawls."""
        is_ours = WIKI_FILE in self._present or self.downloads
        is_of_pages = self.has_state or RECORDS_FILE in self._present or self.is_of_wikitext
        return bool(not is_of_pages and (self._partial or (is_ours and self.dumps)))

    @property
    def own_files(self) -> list[Path]:
        """The files that the crawler made, in the order in which to delete them.

        The state and the list of downloads prove that the other files are the crawler's, so they
        come after those files.
        """
        names = [*PAGE_CRAWL_FILES] if self.has_state or self.has_records else []
        names += self._partial
        if self.downloads:
            names += [*self.downloads, WIKI_FILE, self._list_name]
        return [*self.newer_run_files, *self._existing(list(dict.fromkeys(names)))]

    @property
    def newer_run_files(self) -> list[Path]:
        """What an unfinished refresh of a dump has made so far."""
        newer = self.folder / NEWER_RUN
        list_name = WHOLE_DOWNLOADS_FILE if self.is_between_runs else DOWNLOADS_FILE
        return CrawlContents(newer, list_name).own_files if (newer / list_name).exists() else []

    @property
    def is_between_runs(self) -> bool:
        """Whether a newer run is replacing the old one, so that the files may be of both."""
        return (self.folder / NEWER_RUN / WHOLE_DOWNLOADS_FILE).exists()

    @property
    def converted_files(self) -> list[Path]:
        """The files that a graph is built from."""
        return [*self.link_files, *self._existing([WIKI_FILE]), *self.dumps]

    @cached_property
    def saved(self) -> SavedWork:
        # Imported here, because sqlitedict is slow to import.
        from crawler.store.state import REFRESHING, saved_count

        size = 0
        for path in self._existing([*self.downloads, *self._partial]):
            with suppress(FileNotFoundError):  # A running crawl deletes each part once scanned.
                size += 0 if path.name == RUN_FILE else path.stat().st_size
        pages, listed, before_refresh = (
            saved_count(self.folder, note) for note in ("pages", "listed", REFRESHING)
        )
        is_refreshing = bool(before_refresh or self.newer_run_files)
        return SavedWork(max(pages, before_refresh), listed, size, is_refreshing)

    def _existing(self, names: Sequence[str]) -> list[Path]:
        return [self.folder / name for name in names if name in self._present]


def note_own_files(folder: Path, names: Sequence[str]) -> None:
    """Add names to the folder's list of the files that the crawler made.

    Call this before creating the files, so that a kill leaves none of them unlisted.
    """
    listed = _downloaded_names(folder / DOWNLOADS_FILE)
    if new := [name for name in names if name not in listed]:
        with replacing(folder / DOWNLOADS_FILE) as file:
            file.write("\n".join([_DOWNLOADS_HEADING, *listed, *new, ""]))


def _downloaded_names(path: Path) -> list[str]:
    lines = path.read_text(encoding="utf-8", errors="replace").split("\n") if path.is_file() else []
    return lines[1:-1] if lines[:1] == [_DOWNLOADS_HEADING] else []
