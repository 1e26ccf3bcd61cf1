"""The names of the files in a crawl folder."""

STATE_FILE = "state.sqlite"
RECORDS_FILE = "records.txt"
REDIRECTS_FILE = "redirects.tsv"
MISSING_FILE = "missing.txt"
FAILED_FILE = "failed.tsv"
DUMP_FILES = "*.sql.gz*"
"""Those still being downloaded too."""
