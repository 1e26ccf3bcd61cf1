"""The names of the files in a crawl folder."""

from wikisurf_core.wiki.rules import WIKI_FILE

STATE_FILE = "state.sqlite"
RECORDS_FILE = "records.txt"
REDIRECTS_FILE = "redirects.tsv"
MISSING_FILE = "missing.txt"
FAILED_FILE = "failed.tsv"
NO_TEXT_FILE = "no-text.txt"
"""Lists the records whose text a dump has lost. It is absent if there are none."""
PAGE_PROPS_FILE = "page-props.jsonl"
PAGE_IDS_FILE = "page-ids.npy"
"""Holds the wiki's page id for each line of the records, to join a `page_props` dump to them."""
CATEGORY_LINES_FILE = "categories.jsonl"
"""Holds what a crawl of single pages knows of categories. It is absent unless it has every page."""
NUMBERED_FILE = "records-numbered.zip"
"""Holds the records of a wikitext crawl as numbers. It only saves time, and may be absent."""
DOWNLOADS_FILE = "downloads.txt"
"""Lists the dumps that the crawler fetched and the files that it made from them.

A user's own dumps may have the same kind of name, so only this list tells them apart.
"""
SQL_DUMP = ".sql.gz"
RUN_FILE = "dump-run.json"
"""Lists the parts of the dump that `--source wikitext` scans."""
SCAN = ".scan"
"""Ends the name of the file that holds a part's pages and links."""
PARTIAL = ".partial"
"""Ends the name of a download until its checksum is verified."""

LINK_FILES = (RECORDS_FILE, REDIRECTS_FILE, MISSING_FILE)
STATE_FILES = (f"{STATE_FILE}-wal", f"{STATE_FILE}-shm", f"{STATE_FILE}-journal", STATE_FILE)
RECORD_FILES = (FAILED_FILE, *reversed(LINK_FILES), WIKI_FILE)
PAGE_CRAWL_FILES = (CATEGORY_LINES_FILE, PAGE_PROPS_FILE, *RECORD_FILES, *STATE_FILES)
NEWER_RUN = ".refresh"
"""The subfolder in which `--refresh` builds a newer dump run, until it replaces the old one."""
WHOLE_DOWNLOADS_FILE = "downloads-whole.txt"
"""The name that the subfolder's list of downloads takes once its run is whole."""
