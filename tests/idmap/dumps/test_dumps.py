import gzip
import json
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idmap import ConvertError, IdMap
from idmap.dumps.scanner import INTEGER, NULL, TEXT
from idmap.dumps.sql_file import SqlFile
from idmap.input_reading import Reading
from tests.support import dumps
from tests.support.commands import graph, table, write
from tests.support.converting import converted
from tests.support.dumps import GRAPH, literal, sql, tables, write_dumps

MANY = settings(max_examples=settings.default.max_examples * 10)


@pytest.mark.parametrize(
    ("folder", "pages", "links"),
    [
        ("chwiki-20240501", 582, 1120),
        ("chwiki-current-layout", 582, 1120),
        ("crwiki-20160111", 252, 372),
    ],
)
def test_real_dumps_give_exactly_their_expected_links(public_data, folder, pages, links):
    summary = converted([public_data / "dumps" / folder])
    twin = folder.replace("current-layout", "20240501")
    rows = table(public_data / "dumps" / twin / "expected-links.tsv")
    found = {(page, target) for page, targets in graph("graph").items() for target in targets}
    assert found == {(row["page"], row["target"]) for row in rows}
    assert (summary.pages, summary.links) == (pages, links)
    assert summary.site == f"https://{folder[:2]}.wikipedia.org"


@pytest.mark.parametrize("between", [",", ",\n"])
@pytest.mark.parametrize(
    "columns",
    [
        "pl_from pl_from_namespace pl_target_id",
        "pl_from pl_target_id pl_from_namespace",
        "pl_from pl_namespace pl_title pl_from_namespace pl_target_id",
        "pl_from pl_namespace pl_title pl_from_namespace",
        "pl_from pl_namespace pl_title",
    ],
)
def test_every_layout_and_insert_style(columns, between):
    summary = converted(write_dumps(tables(columns, between, null_ids="pl_title" in columns)))
    assert graph("graph") == GRAPH
    assert (summary.date, summary.site) == ("2026-09-01", "https://de.wikipedia.org")
    assert summary.dropped == {
        "not_on_wiki": 1, "other_namespace": 3, "missing_page": 2, "redirect_loop": 1,
        "from_redirect": 1, "self_link": 1,
    }  # fmt: skip


def test_unpacked_files_namespaces_and_redirect_lookups():
    files = [write(f"{name}.sql", text) for name, text in tables().items()]
    with pytest.raises(ConvertError, match="add `site`"):
        converted(files)
    converted(files, site="wiki.example", namespaces=("all",))
    assert graph("graph")["A"] == {"B", "Category:A"} and graph("graph")["Category:A"] == {"Lonely"}
    with IdMap("graph") as pages:
        assert pages.url(pages.doc_id("double")) == "https://wiki.example/wiki/B"


@pytest.mark.parametrize(("glob", "gone"), [("Hop", set()), ("B", {"B"})])
def test_exclusion_applies_before_and_after_redirects(glob, gone):
    converted(write_dumps(tables()), exclude=(glob,))
    assert graph("graph").keys() == GRAPH.keys() - gone and graph("graph")["A"] == set()


def test_ids_beyond_memory_go_to_disk():
    texts = tables()
    texts["page"] = texts["page"].replace(b"(25,", b"(20000000,")
    converted(write_dumps(texts), memory="256MB")
    assert graph("graph") == GRAPH


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("linktarget", None, "table linktarget is missing; add dumps/dewiki-20260901-linktarget"),
        ("redirect", None, "table redirect is missing"),
        (
            "page",
            lambda t: t.replace(b"page_is_redirect", b"page_kind"),
            "-page.sql.gz has no column",
        ),
        ("pagelinks", lambda t: t.replace(b"pl_target_id", b"pl_to"), "no column pl_target_id"),
        ("pagelinks", lambda t: t[: t.index(b"-- Dump")], "-pagelinks.sql.gz is cut off"),
        ("pagelinks", lambda t: t[:-60], "-pagelinks.sql.gz is cut off"),
        ("pagelinks", lambda t: t.replace(b"(10,0,", b"(10,"), "is no row of the 3 columns"),
        ("pagelinks", lambda t: t.replace(b"(10,", b"(77,"), "id that is not in dumps/dewiki"),
        ("pagelinks", lambda t: sql("pagelinks", dumps.COLUMNS["pagelinks"], []), "holds no links"),
        ("linktarget", lambda t: t.replace(b",'", b",'x"), "only 0 of its 12 rows"),
        (
            "linktarget",
            lambda t: sql("linktarget", dumps.COLUMNS["linktarget"], []),
            "id that is not",
        ),
        ("redirect", lambda t: sql("redirect", dumps.COLUMNS["redirect"], []), "no row for 6 of 6"),
        ("page", lambda t: b"<html>404</html>", "-page.sql.gz does not define"),
        ("page", lambda t: t.replace(b"(25,", b"(99999999999,"), "not in 0 to"),
    ],
)
def test_faulty_dumps_are_errors_that_name_the_file(name, change, message):
    texts = tables()
    text = texts.pop(name)
    with pytest.raises(ConvertError, match=message):
        converted(write_dumps(texts | ({name: change(text)} if change else {})))
    assert not Path("graph").exists()


@pytest.mark.parametrize(
    ("prefix", "what"), [("dewiki-20260801", "dates"), ("frwiki-20260901", "wikis")]
)
def test_files_of_different_runs_are_refused(prefix, what):
    texts = tables()
    write_dumps({"page": texts.pop("page")}, prefix)
    with pytest.raises(ConvertError, match=f"different {what}"):
        converted(write_dumps(texts))


def test_latest_files_are_dated_by_their_last_lines():
    texts = tables()
    assert converted(write_dumps(texts, "dewiki-latest")).date == "2026-09-01"
    texts["page"] = texts["page"].replace(b"2026-09-01", b"2026-08-02")
    with pytest.raises(ConvertError, match=r"-page\.sql\.gz is of 2026-08-02"):
        converted(write_dumps(texts, "dewiki-latest"))


def scanned(content, chunk_bytes):
    found = []
    with mock.patch("idmap.dumps.sql_file.CHUNK_BYTES", chunk_bytes):
        file = SqlFile(write("t.sql", content), "t")
        for text, values in file.rows(Reading([], lambda *_: None), {"c": TEXT, "a": INTEGER}):
            for span, number in values.tolist():
                escaped = text[span >> 32 : span & 0xFFFFFFFF].tobytes().decode(errors="replace")
                found.append(
                    (None if number == NULL else number, "NULL" if span == NULL else f"'{escaped}'")
                )
    return found


@pytest.mark.parametrize("chunk_bytes", [1, 1 << 12])
@pytest.mark.parametrize("between", [b"", b" ", b"\r\n", b"\n\t"])
def test_a_statement_need_not_start_its_line(between, chunk_bytes):
    content = sql("t", "a b c", [(number, 0, "x") for number in range(12)])
    content = content.replace(b";\nINSERT", b";" + between + b"INSERT")
    assert scanned(content, chunk_bytes) == [(number, "'x'") for number in range(12)]


texts = st.lists(
    st.sampled_from([*"'\"\\(),;\n\0é ", "),(", "NULL", "\nINSERT INTO `t` VALUES "])
).map("".join)
rows = st.lists(
    st.tuples(
        st.none() | st.integers(-(10**16), 10**17),
        st.none() | st.floats(allow_nan=False) | texts,
        st.none() | texts,
    ),
    max_size=12,
)


@pytest.mark.integration
@MANY
@given(rows, st.sampled_from([",", ",\n"]), st.integers(1, 90))
def test_rows_read_back_wherever_the_buffers_end(rows, between, chunk_bytes):
    found = scanned(sql("t", "a b c", rows, between), chunk_bytes)
    assert found == [(number, literal(text)) for number, _, text in rows]


@pytest.mark.integration
@MANY
@given(rows, st.integers(50, 400), st.integers(0, 3), st.binary(max_size=3), st.integers(1, 90))
def test_damaged_rows_are_read_or_refused_alike_at_any_buffer_size(
    rows, at, cut, noise, chunk_bytes
):
    whole = sql("t", "a b c", rows)
    results = {}
    for size in (chunk_bytes, 1 << 12):
        with suppress(ConvertError):
            results[size] = scanned(whole[:at] + noise + whole[at + cut :], size)
    assert results.get(chunk_bytes) == results.get(1 << 12)


def small_wiki(pages, prefix):
    """Each (namespace, title) links to the next."""
    ring = list(enumerate(pages, 1))
    links = [(n, *pages[n % len(pages)]) for n, _ in ring]
    rows = {"page": [(n, *page, 0, 0.5) for n, page in ring], "redirect": []}
    texts = {name: sql(name, dumps.COLUMNS[name], rows[name]) for name in rows}
    texts["pagelinks"] = sql("pagelinks", "pl_from pl_namespace pl_title", links)
    return write_dumps(texts, prefix)


@pytest.mark.parametrize("namespaces", [("0", "104"), ("all",)])
def test_a_namespace_that_only_this_wiki_has(caplog, namespaces):
    folder = small_wiki([(0, "Marte"), (104, "Lunas")], "eswiki-20260901")
    caplog.set_level("INFO")
    assert converted(folder, namespaces=namespaces).gaps == {"unnamed_namespaces": 1}
    assert graph("graph") == {"Marte": {"NS104:Lunas"}, "NS104:Lunas": {"Marte"}}
    assert "eswiki-20260901-siteinfo-namespaces.json.gz beside them" in caplog.text
    spaces = {"0": {"id": 0, "*": ""}, "104": {"id": 104, "*": "Anexo"}}
    names = json.dumps({"query": {"namespaces": spaces}}).encode()
    write("dumps/eswiki-20260901-siteinfo-namespaces.json.gz", gzip.compress(names))
    converted(folder, namespaces=namespaces)
    assert graph("graph") == {"Marte": {"Anexo:Lunas"}, "Anexo:Lunas": {"Marte"}}


def test_on_a_case_sensitive_wiki_the_exact_title_wins(wikisurf):
    folder = small_wiki([(0, "polish"), (0, "Polish"), (0, "Wax")], "enwiktionary-20260901")
    wikisurf("run", "--input", *folder)
    for typed, title in [("polish", "polish"), ("Polish", "Polish"), ("wax", "Wax")]:
        assert json.loads(wikisurf("explain", typed, "--format", "json").out)["title"] == title
