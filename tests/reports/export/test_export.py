"""Long lists are printed a column at a time, and must equal what `csv` and `json` write."""

import bz2
import fnmatch
import gzip
import io
import json
import lzma
from pathlib import Path

import duckdb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports import ReportSettings, report, top_pages
from reports.export.cells import floats
from reports.settings import FIELDS
from tests.support.commands import write
from tests.support.dumps import page_props, tables, write_dumps, write_edition
from tests.support.hostile import HOSTILE
from wikisurf_core.files.input_file import InputFile

ODD = [
    *HOSTILE, "a,b", 'a"b', "a\\b", "a–b", "\u3000=1", "\xa0-1", "x\u2066", "x\x7f", "é\x85é", "😀",
    "HTTPS://A.b/\x01,", "http://", "http:/", "httP://x", "https:\x0f/", "h", "-", "100%", "%41",
]  # fmt: skip


def test_floats_are_printed_as_repr_prints_them():
    generator = np.random.default_rng(19)
    powers = np.array([float(f"1e{n}") for n in range(-323, 309)])
    any_bits = generator.integers(0, 0x7FF << 52, 50_000).view(float)
    edges = (
        powers,
        np.nextafter(powers, 0),
        np.nextafter(powers, np.inf),
        [0, np.nan, np.inf, -1e-7],
    )
    usual = 10 ** generator.uniform(-12, 18, 50_000)
    values = np.concatenate([any_bits, usual, *edges, 2.0 ** np.arange(-1074, 1024)])
    data, starts, ends = floats(values)
    printed = [data[start:end].tobytes().decode() for start, end in zip(starts, ends, strict=True)]
    assert printed == list(map(repr, values.tolist()))


def odd_names():
    pairs = zip(ODD, [*ODD[1:], ODD[5]], strict=True)
    return [
        write("links", "".join(json.dumps({"source": a, "target": b}) + "\n" for a, b in pairs))
    ]


def odd_wiki():
    titles = [title for title in ODD if title.isprintable()]
    links = {title: titles[: n // 2] for n, title in enumerate(titles)}
    return [
        write_edition(
            "en", links, {title: f"Q{7 ** (n % 9)}" for n, title in enumerate(titles[3:])}
        )
    ]


def odd_descriptions():
    text = page_props({10: ("Q1", " =a,\tb\n"), 11: ("", "@@"), 12: ("Q3", '"')})
    return write_dumps(tables() | {"page_props": text.replace(b"@@", b"\xc2 \xff\xe2\x80")})


def uncrawled_pages():
    return [write("links", "http://a.b/wiki/A {'http://a.b/wiki/B','http://a.b/wiki/%C3%89'}\n")]


@pytest.mark.parametrize("source", [odd_names, odd_wiki, odd_descriptions, uncrawled_pages])
def test_long_lists_have_the_bytes_of_short_ones(wikisurf, monkeypatch, source):
    def reports():
        for format_ in ("csv", "tsv", "json"):
            for fields in (None, FIELDS[::-1], *FIELDS):
                stream = io.StringIO()
                report("data/ranks/default", stream, ReportSettings("all", format_, None, fields))
                yield stream.getvalue()
            options = "--top", "all", "--fields", ",".join(FIELDS), "--output", f"a.{format_}.gz"
            wikisurf("report", *options)
            yield gzip.decompress(Path(options[-1]).read_bytes())

    wikisurf("convert", *source())
    wikisurf("rank", "--damping", 0.99)
    expected = list(reports())
    monkeypatch.setattr("reports.writing.MANY_PAGES", 1)
    monkeypatch.setattr("reports.export.long_list.BYTES_PER_BATCH", 1500)
    monkeypatch.setattr("reports.export.long_list.BYTES_PER_PART", 500)
    assert list(reports()) == expected


def test_compiled_globs_match_as_fnmatch_does(wikisurf, monkeypatch):
    monkeypatch.setattr("reports.ranking.MANY_PAGES", 1)
    wikisurf("convert", *odd_names())
    wikisurf("rank")
    titles = [row.title for row in top_pages("data/ranks/default", ReportSettings("all"))]

    @given(
        st.lists(st.sampled_from([*"*?*ab=[]!-,é😀h", "[a-h]", "[!a]", "[]]"]), max_size=5).map(
            "".join
        )
    )
    def check(glob):
        found = top_pages("data/ranks/default", ReportSettings("all", match=glob))
        assert [row.title for row in found] == [t for t in titles if fnmatch.fnmatchcase(t, glob)]

    check()


def test_the_outputs_name_packs_it_or_makes_it_parquet(wikisurf):
    options = "report", "--top", "all", "--fields", ",".join(FIELDS)
    wikisurf("run", "--input", *odd_wiki())
    text = wikisurf(*options, "--format", "tsv").out.encode()
    for suffix, module in ((".gz", gzip), (".bz2", bz2), (".XZ", lzma)):
        wikisurf(*options, "--output", f"top.tsv{suffix}")
        assert module.decompress(Path(f"top.tsv{suffix}").read_bytes()) == text
    wikisurf(*options, "--output", "top.tsv.zst")
    assert InputFile(Path("top.tsv.zst")).head == text != Path("top.tsv.zst").read_bytes()

    wikisurf(*options, "--output", "top.parquet")
    rows = [tuple(row.values()) for row in json.loads(wikisurf(*options, "--format", "json").out)]
    assert duckdb.read_parquet("top.parquet").fetchall() == rows
    wikisurf(*options, "--output", "none.parquet", "--match", "None")
    assert duckdb.read_parquet("none.parquet").shape == (0, len(FIELDS))
    assert (
        "does not fit" in wikisurf("report", "--output", "a.parquet", "--format", "csv", code=1).err
    )
    assert "cannot write" in wikisurf("report", "--output", "a.tar.gz", code=1).err
