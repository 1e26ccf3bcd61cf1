"""The names of the files in a crawl folder."""

STATE_FILE = "state.sqlite"
RECORDS_FILE = "records.txt"
REDIRECTS_FILE = "redirects.tsv"
MISSING_FILE = "missing.txt"
FAILED_FILE = "failed.tsv"
LINK_FILES = (RECORDS_FILE, REDIRECTS_FILE, MISSING_FILE)
DUMP_FILES = "*.sql.gz*"
"""Those still being downloaded too."""
