"""Equal graphs have one fingerprint, and building one again keeps its rankings."""

import json

from tests.support.commands import meta, write
from tests.support.dumps import write_edition

LINKS = {f"Page {n}": [f"Page {(n + 1) % 9}"] for n in range(9)}
REDIRECTS = {f"Page {n} alias": f"Page {n}" for n in range(9)}


def fingerprint():
    return meta("data/graph")["summary"]["fingerprint"]


def test_the_fingerprint_does_not_depend_on_where_chunks_of_names_end(wikisurf, monkeypatch):
    wikisurf("convert", dumps := write_edition("en", LINKS, {}, REDIRECTS), "--dir", "whole")
    monkeypatch.setattr("idmap.line_files.CHUNK_BYTES", 30)
    wikisurf("convert", dumps)
    assert fingerprint() == meta("whole/graph")["summary"]["fingerprint"]


def test_the_rankings_of_an_earlier_fingerprint_last_until_the_graph_differs(wikisurf):
    wikisurf("run", "--input", write_edition("en", LINKS, {}, REDIRECTS))
    today = fingerprint()
    for folder in ("data/graph", "data/ranks/default"):
        write(f"{folder}/meta.json", json.dumps(meta(folder)).replace(today, "0123456789abcdef"))
    wikisurf("convert")
    assert "default is up to date" in wikisurf("run").err
    write_edition("en", LINKS, {}, REDIRECTS | {"Page 0 alias": "Page 1"})
    assert "made from an older graph" in wikisurf("run").err
