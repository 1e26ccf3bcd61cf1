"""The archives of other wikis, and dumps that have lost text, are read rightly or named."""

import gzip
import io
import json
import random
import re
import subprocess
import tarfile
import threading
import zipfile
from pathlib import Path

import py7zr
import pytest

from idmap import ConvertError, convert
from tests.support.commands import WIKISURF, graph, write
from tests.support.converting import converted
from tests.support.xml_dumps import dump, revision
from wikisurf_core.files.input_file import InputFile, zstd

PAGES = {"A": "[[B]]", "B": "[[A]]"}
GRAPH = {"A": {"B"}, "B": {"A"}}
XML = dump(PAGES)


@pytest.fixture(params=["<page>", '<page arvcontinue="">'], ids=["short cut", "Expat"])
def read(request):
    """Converts pages with no <redirect>, and returns the gaps."""

    def read(pages, language="en", marks=False):
        xml = dump(pages).replace("<page>", request.param)
        xml = xml.replace('version="0.11"', f'xml:lang="{language}"' if language else "")
        return converted(xml if marks else re.sub("<redirect .*", "", xml)).gaps

    return read


def with_element(element, **options):
    return re.sub("<text.*</text>", element, revision("", **options))


@pytest.mark.parametrize(
    "element",
    [
        '<text bytes="20" />',
        '<text bytes="20" xml:space="preserve"></text>',
        '<text bytes="20">\n</text>',
        '<text deleted="deleted" />',
        '<text bytes="20" id="4" />',
        "",
    ],
)
def test_a_page_that_has_lost_its_text_is_named(read, element):
    with pytest.raises(ConvertError, match=r"the text of 1 of its 3 articles \('C'\)"):
        read(PAGES | {"C": [with_element(element)]})


def test_text_that_would_give_no_links_is_not_missed(read):
    lost = '<text bytes="20" />'
    slot = f"<content><model>wikitext</model>{lost}</content></revision>"
    pages = {
        "A": [with_element(lost, day="2020-01-01"), revision("[[B]]")],
        "B": [revision("[[A]]").replace("</revision>", slot)],
        "Empty": [with_element('<text bytes="0" />')],
        "Data": [with_element(lost, model="json")],
    }
    assert not read(pages) and graph("graph") == GRAPH | {"Empty": set(), "Data": set()}


def test_nor_is_that_of_a_redirect_or_of_an_earlier_piece_of_a_history():
    old = dump({"A": [with_element('<text deleted="deleted" />', day="2020-01-01")]})
    new = dump(PAGES | {"R": "#REDIRECT [[A]]"}).replace("#REDIRECT [[A]]", "")
    summary = converted(old.removesuffix("</mediawiki>\n") + new.partition("</siteinfo>")[2])
    assert graph("graph") == GRAPH and not summary.gaps


def test_a_stub_dump_beside_a_whole_one_is_refused():
    stub = write("stub.xml", re.sub("<text.*</text>", '<text bytes="5" id="1" />', XML))
    with pytest.raises(ConvertError, match=r"^stub\.xml has titles but no text"):
        converted([write("whole.xml", XML), stub])


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("en", "#REDIRECT [[B]]"),
        ("en", "\n #redirect:[[b#Part|label]]\n[[Category:X]]\n* [[A]]"),
        ("en", "#REDIRECT [[%42]]"),
        ("de", "#REDIRECT[[B]]"),
        ("de-AT", "#Weiterleitung [[B]]"),
        ("uk", "#перенаправление [[B]]"),
        ("hi", "#पुनर्प्रेषित [[B]]"),
        ("ja", "\uff03転送 [[B]]"),
        ("", "#WEITERLEITUNG [[B]]"),
    ],
)
def test_an_unmarked_redirect_is_known_by_its_word(read, language, text):
    assert not read({"A": "[[R]]", "B": "[[A]]", "R": text}, language)
    assert graph("graph") == GRAPH


@pytest.mark.parametrize(
    ("language", "text", "is_doubt"),
    [
        ("en", "#See [[B]]", False),
        ("en", "#AL [[B]]\n#AK", False),  # The word makes a redirect in Esperanto.
        ("", "#AL [[B]]\n#AK", False),
        ("en", "#REDIRECT [[<]] [[B]]", False),
        ("en", "#REDIRECTS [[B]]", False),
        ("en", "#WEITERLEITUNG [[B]]", True),
        ("de", "#Siehe [[B]]", True),
    ],
)
def test_a_numbered_list_is_an_article(read, language, text, is_doubt):
    assert read(PAGES | {"L": text}, language) == ({"unmarked_redirects": 1} if is_doubt else {})
    assert graph("graph") == GRAPH | {"L": {"B"}}


def test_a_dump_that_marks_redirects_leaves_no_doubt(read):
    assert not read(PAGES | {"L": "#Siehe [[B]]", "R": "#REDIRECT [[A]]"}, "de", marks=True)


@pytest.mark.integration
@pytest.mark.parametrize("text", [XML, "A B\nB A\n"], ids=["XML", "edges"])
def test_zstd_with_the_longest_window_is_read_from_a_file_and_a_pipe(text):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    packed = packer.compress(text.encode()) + packer.flush()
    with pytest.raises(zstd.ZstdError, match="too much memory"):
        zstd.decompress(packed)
    converted(packed)
    subprocess.run([*WIKISURF, "convert", "-"], input=packed, check=True, capture_output=True)
    assert graph("graph") == graph() == GRAPH


def seven_zip(files, **options):
    with py7zr.SevenZipFile(packed := io.BytesIO(), "w", **options) as archive:
        for name, content in files.items():
            archive.writestr(content, name)
    return packed.getvalue()


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


BESIDE = {"w/images/a.xml": "<a/>", "w/index.html": "<html>", "w/zoo-titles.txt": "A\nB\n"}


@pytest.mark.parametrize("pack", [seven_zip, zipped])
@pytest.mark.parametrize(
    "files", [{"zoo.xml": XML}, BESIDE | {"w/zoo-history.xml": XML}, {"links": "A B\nB A\n"}]
)
def test_an_archive_gives_its_one_file_or_its_one_dump(pack, files):
    reports, packed = [], pack(files)
    convert(write("input", packed), "graph", progress=lambda *report: reports.append(report))
    assert graph("graph") == GRAPH and ("reading bytes", len(packed), len(packed)) in reports


STORED = seven_zip({"a": XML}, filters=[{"id": py7zr.FILTER_COPY}])


@pytest.mark.parametrize(
    ("make", "problem"),
    [
        (lambda: STORED[:-9], "is a cut-off or damaged 7z archive"),
        (lambda: STORED.replace(b"[[B]]", b"[[C]]"), "is cut off or damaged"),
        (lambda: seven_zip({"a": XML}, password="x"), "is a 7z archive with a password"),
        (
            lambda: seven_zip({"a": XML}, password="x", header_encryption=True),
            "is a 7z archive with a password",
        ),
        (lambda: seven_zip({"a.xml": XML, "b.xml": XML}), r"holds 2 files \(a.xml, b.xml\)"),
        (lambda: seven_zip({"about.xml": "<a/>", "links": "A B"}), "holds 2 files"),
        (lambda: gzip.compress(STORED), "is a 7z archive in a pipe or in another archive"),
    ],
)
def test_a_7z_archive_that_cannot_be_read_says_why(make, problem):
    with pytest.raises(ConvertError, match=f"^input {problem}"):
        converted(make())


def test_a_7z_archive_that_is_left_early_leaves_no_thread():
    content = random.Random(0).randbytes(8 << 20)
    packed = seven_zip({"a": content}, filters=[{"id": py7zr.FILTER_COPY}])
    before = set(threading.enumerate())
    with InputFile(Path(write("input", packed))).open() as stream:
        assert stream.read(5) == content[:5]
        [thread] = set(threading.enumerate()) - before
    thread.join(30)
    assert not thread.is_alive()


def backup(*tables, header=b"-- MySQL dump 10.13\n"):
    rows = b"INSERT INTO `t` VALUES ('\xc3\xa9\xc3\xa9\xff');\n" * 3000
    return header + b"".join(
        f"CREATE TABLE `{table}` (\n  `{column}` int\n);\n".encode() + rows
        for table, column in map(str.split, tables)
    )


WHOLE = r"a SQL backup of a whole MediaWiki database; .*dumpBackup\.php"
SANDBOX = b"/*M!999999\\- enable the sandbox mode */ \n-- MariaDB dump 10.19\n"


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (backup("page page_namespace", "pagelinks pl_from"), WHOLE),
        (gzip.compress(backup("blog id", "mw_page page_namespace", header=SANDBOX)), WHOLE),
        (backup("archive ar_namespace", header=b"-- phpMyAdmin SQL Dump\n"), WHOLE),
        (backup("actor actor_user", header=b""), WHOLE),
        (backup("actor actor_user").decode("latin-1").encode("utf-16"), WHOLE),
        (backup("page page_namespace"), "a SQL dump with an unknown name"),
        (backup("posts id", "users id"), "a SQL dump of a database. If that is a wiki's"),
    ],
    ids=range(7),
)
def test_a_sql_backup_is_named(content, kind):
    with pytest.raises(ConvertError, match=f"^input is {kind}"):
        converted(content)


def test_so_is_one_with_the_name_of_a_table():
    path = write("page.sql", backup("page page_namespace", "pagelinks pl_from"))
    with pytest.raises(ConvertError, match=f"^page.sql is {WHOLE}"):
        converted([path])


ARTICLE = {
    "name": "A", "url": "https://de.wikipedia.org/wiki/A", "is_part_of": {"identifier": "dewiki"},
    "article_body": {"wikitext": "[[B]]"}, "see": "B",
}  # fmt: skip


@pytest.mark.parametrize("shape", ["lines", "array", "tar.gz"])
def test_wikimedia_enterprises_json_is_named(shape):
    lines = f"{json.dumps(ARTICLE)}\n" * 2
    with tarfile.open("a.tar.gz", "w:gz") as archive:
        archive.add(write("dewiki_0.ndjson", lines))
    content = {"lines": lines, "array": json.dumps([ARTICLE], indent=1)}.get(shape)
    with pytest.raises(ConvertError, match=r"Enterprise's JSON.*site='https://de.wikipedia.org'"):
        converted(content or ["a.tar.gz"])
    assert converted(lines, from_column="name", to_column="see").links == 1
