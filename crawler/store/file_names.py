"""The names of the files in a crawl folder, and which of those present the crawler made."""

from pathlib import Path

from crawler.text.atomic_write import replacing
from crawler.wiki.rules import WIKI_FILE

STATE_FILE = "state.sqlite"
RECORDS_FILE = "records.txt"
REDIRECTS_FILE = "redirects.tsv"
MISSING_FILE = "missing.txt"
FAILED_FILE = "failed.tsv"
DOWNLOADS_FILE = "downloads.txt"
"""The dump files that the crawler fetched. A user's own dumps have the same names."""
LINK_FILES = (RECORDS_FILE, REDIRECTS_FILE, MISSING_FILE)
DUMP_FILES = "*.sql.gz*"
"""Those still being downloaded too."""
PARTIAL = ".partial"
"""Ends the name of a download until it is verified."""

_DOWNLOADS_HEADING = "# Downloaded by wikisurf, and deleted by --restart"
_STATE_FILES = (f"{STATE_FILE}-wal", f"{STATE_FILE}-shm", f"{STATE_FILE}-journal", STATE_FILE)
_PAGE_FILES = (FAILED_FILE, MISSING_FILE, REDIRECTS_FILE, RECORDS_FILE)
CRAWL_FILES = (*_PAGE_FILES, WIKI_FILE, *_STATE_FILES, DOWNLOADS_FILE)


def downloaded_names(folder: Path) -> list[str]:
    path = folder / DOWNLOADS_FILE
    lines = path.read_text(encoding="utf-8", errors="replace").split("\n") if path.is_file() else []
    return lines[1:-1] if lines[:1] == [_DOWNLOADS_HEADING] else []


def note_download(folder: Path, name: str) -> None:
    """Call it before the file is begun, so that a kill leaves none unlisted."""
    if name not in (names := downloaded_names(folder)):
        with replacing(folder / DOWNLOADS_FILE) as file:
            file.write("\n".join([_DOWNLOADS_HEADING, *names, name, ""]))


def holds_dumps(folder: Path) -> bool:
    """Whether this is the folder of `--source dump`, and not one where a user keeps dumps too."""
    is_ours = (folder / WIKI_FILE).exists() or downloaded_names(folder)
    is_of_pages = (folder / STATE_FILE).exists() or (folder / RECORDS_FILE).exists()
    return bool(is_ours and not is_of_pages and any(folder.glob(DUMP_FILES)))


def made_files(folder: Path) -> list[Path]:
    """The files that prove the others to be ours come last, so they are deleted last."""
    present, names = {path.name for path in folder.glob("*") if path.is_file()}, []
    if STATE_FILE in present or {RECORDS_FILE, WIKI_FILE} <= present:
        names += [*_PAGE_FILES, WIKI_FILE, *_STATE_FILES]
    names += [name for name in sorted(present) if name.endswith(f".sql.gz{PARTIAL}")]
    if downloads := downloaded_names(folder):
        names += [*downloads, WIKI_FILE, DOWNLOADS_FILE]
    return [folder / name for name in dict.fromkeys(names) if name in present]
