"""Keep a graph's rankings up to date when the same graph is built again.

Up to release 1.1.0, the fingerprint of a graph with over 4 MB of names also depended on how its
input was laid out. Today's fingerprint of that graph differs, so the files themselves are compared.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import starmap, zip_longest
from operator import eq
from pathlib import Path

from idmap import ConvertError, IdMap
from idmap.pages.lookup import GRAPH_FILES, SQLITE_FILE, redirects_of
from pipeline.workdir.checksums import checksums_of
from pipeline.workdir.meta import Meta
from pipeline.workdir.own_files import matching


def with_earlier_fingerprint(made: Meta, new: Path, earlier: Meta | None, old: Path) -> Meta:
    """`made` describes the graph in the folder `new`, and `earlier` the one in `old`."""
    if not earlier or earlier.summary["fingerprint"] == made.summary["fingerprint"]:
        return made
    files = checksums_of(new, matching(new, GRAPH_FILES), known={})
    made = replace(made, files=files)
    # The SQLite file's bytes depended on the input too, so its redirects are compared instead.
    if files | {SQLITE_FILE: ""} != earlier.files | {SQLITE_FILE: ""} or earlier.damage(old):
        return made
    with suppress(ConvertError), IdMap(new) as pages, IdMap(old) as old_pages:
        if all(starmap(eq, zip_longest(redirects_of(pages), redirects_of(old_pages)))):
            fingerprint = earlier.summary["fingerprint"]
            return replace(made, summary=made.summary | {"fingerprint": fingerprint})
    return made
