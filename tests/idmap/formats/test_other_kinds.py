"""Files that a user might pass by mistake. No format was written with them in mind."""

import io
import json
import pickle
import tarfile
import zipfile
from functools import partial

import numpy as np
import pytest

from idmap import ConvertError
from tests.support.converting import converted

CITIES = ["Oslo", "Lima", "Rome", "Kyiv", "Doha", "Bern", "Suva", "Riga"]


def lines(form):
    return "".join(form.format(n=n, m=n * 37 % 11, city=c) + "\n" for n, c in enumerate(CITIES, 1))


KINDS = {
    "prose": "The quick brown fox jumps over the lazy dog.\nIt was a dark night, and it rained.\n"
    "The end came soon after that.\n",
    "markdown": "# Notes\n\nSee [the docs](docs/a.md) and **read** them.\n\n- one\n- two\n",
    "python": "import os\n\ndef main():\n    print(os.getcwd())\n    return {'a': 1}\n",
    "c": '#include <stdio.h>\nint main(void) {\n  printf("hi");\n  return 0;\n}\n',
    "yaml": "crawl:\n  max_pages: 100\n  contact: me@example.org\nrank:\n  damping: 0.85\n",
    "ini": "[server]\nhost = localhost\nport = 8080\n[client]\nretries = 3\n",
    "toml": '[project]\nname = "x"\nversion = "1.0"\ndependencies = ["a", "b"]\n',
    "environment": "HOME=/home/me\nLANG=C.UTF-8\nEDITOR=vi\n",
    "requirements": "numpy==2.1.0\nrequests>=2.31\ntqdm\n",
    "access log": lines('10.0.0.{n} - - [10/Oct/2026:13:55:3{n} +0000] "GET /{city}" 200 {m}'),
    "application log": lines("2026-01-0{n} 12:00:0{n} INFO visited {city}"),
    "page views": lines("en {city} {m} 0"),
    "word counts": lines("{m} {city}"),
    "a report": "rank,title,score\n" + lines("{n},{city},0.{m}5"),
    "an ID map": lines("{n}\thttps://en.wikipedia.org/wiki/{city}"),
    "measurements": "sepal,petal,species\n" + lines("{n}.1,{m}.5,setosa"),
    "addresses": "name,email,city\n" + lines("User {n},u{n}@example.org,{city}"),
    "prices": "date,close\n" + lines("2026-01-0{n},1{m}.25"),
    "coordinates": lines("{n}.25 {m}.5"),
    "word vectors": "8 3\n" + lines("{city} 0.{n} -0.{m}1 0.5"),
    "checksums": lines("d41d8cd98f00b204e9800998ecf8427{n}  {city}.txt"),
    "a list of files": lines("-rw-r--r-- 1 me me 10{n} Jan {n} 12:00 {city}.txt"),
    "titles": lines("History of {city}"),
    "URLs": lines("https://example.org/{city}"),
    "robots.txt": "User-agent: *\nDisallow: /w/\nDisallow: /api/\nAllow: /w/load.php\n",
    "sitemap": '<?xml version="1.0"?>\n<urlset><url><loc>http://a.org/</loc></url></urlset>\n',
    "SVG": '<svg xmlns="http://www.w3.org/2000/svg">\n<path d="M 1 2"/>\n</svg>\n',
    "notebook": json.dumps({"cells": [{"source": ["1"]}], "metadata": {}, "nbformat": 4}, indent=1),
    "GeoJSON": json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature"}]}),
    "an API's error": '{"error": {"code": "ratelimited", "info": "Slow down"}}',
    "chat lines": lines('{{"role": "user", "content": "Where is {city}?"}}'),
    "SQL": "CREATE TABLE links (a INT, b INT);\nINSERT INTO links VALUES (1,2),(2,3);\n",
    "LaTeX": "\\documentclass{article}\n\\begin{document}\nHello world.\n\\end{document}\n",
    "BibTeX": "@article{key,\n  title = {Ranking},\n  year = {1998}\n}\n",
    "FASTA": ">one\nACGTACGT\nTTGACA\n>two\nGGGTTT\n",
    "subtitles": lines("{n}\n00:00:0{n},000 --> 00:00:0{n},900\nWelcome to {city}\n"),
    "a diff": "--- a/x\n+++ b/x\n@@ -1,2 +1,2 @@\n-old line\n+new line\n",
    "an email": "From: a@example.org\nTo: b@example.org\nSubject: links\n\nHere they are.\n",
    "a calendar": "BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\nSUMMARY:Team lunch\nEND:VEVENT\n",
    "triples": lines("<http://a.org/{city}> <http://a.org/near> <http://a.org/Oslo> ."),
    "wikitext": "'''Oslo''' lies in [[Norway]].\n\n== History ==\nFounded by [[Harald]].\n",
    "CSS": "body {\n  margin: 0;\n}\na { color: red; }\n",
    "PDF": b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n1 0 obj\n<< /Type /Catalog >>\nendobj\n",
    "a pickle": pickle.dumps({"A": ["B"]}),
    "SQLite": b"SQLite format 3\0" + bytes(100),
}  # fmt: skip
# Their shape is that of a list of links, and only their lack of any chain of links says otherwise.
SHAPED_LIKE_LINKS = {"a calendar", "addresses", "checksums", "page views"}


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - SHAPED_LIKE_LINKS))
def test_it_is_refused_with_no_advice_to_read_it_anyway(kind):
    with pytest.raises(ConvertError) as refusal:
        converted(KINDS[kind])
    assert "--input-format" not in str(refusal.value)
    assert "--skip-bad-lines" not in str(refusal.value)


@pytest.mark.parametrize("kind", sorted(SHAPED_LIKE_LINKS))
def test_a_list_without_a_chain_of_links_gets_a_notice(kind, caplog):
    converted(KINDS[kind])
    assert "no page with links is linked to" in caplog.text


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"a.csv": "A,B\n", "b.csv": "B,C\n"}, "2 files"),
        ({"[Content_Types].xml": "<Types/>", "word/document.xml": "<a/>"}, "no spreadsheet"),
    ],
)
def test_a_zip_that_is_not_one_link_file(members, cause):
    with zipfile.ZipFile("input.zip", "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    with pytest.raises(ConvertError, match=cause):
        converted(["input.zip"])


def test_xml_entities_are_never_expanded():
    text = '<!DOCTYPE graphml [<!ENTITY a "A">]><graphml><graph><node id="&a;"/></graph></graphml>'
    with pytest.raises(ConvertError, match="never expanded"):
        converted(text)


def test_a_format_that_is_loaded_whole_has_a_limit(monkeypatch):
    monkeypatch.setattr("idmap.formats.link_file.LARGEST_WHOLE_FILE", 1 << 20)
    with pytest.raises(ConvertError, match="limit of 1 MiB"):
        converted(json.dumps({str(page): ["A"] for page in range(100_000)}))


def tar_of(content):
    packed, member = io.BytesIO(), tarfile.TarInfo("links.txt")
    member.size = len(content)
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def saved_array():
    np.save(saved := io.BytesIO(), np.arange(4).reshape(2, 2))
    return saved.getvalue()


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        *((partial(pickle.dumps, {"A": ["B"]}, protocol), "pickle") for protocol in range(6)),
        (partial(tar_of, b"A B\n"), "tar archive; unpack it"),
        (saved_array, "NumPy array"),
        (lambda: b"7z\xbc\xaf\x27\x1c\0\x04", "damaged 7z archive"),
        (lambda: b"SEQ\x06\x19org.apache.hadoop.io.Text\0", "hadoop fs -text"),
    ],
)
def test_a_binary_file_is_named(make, kind):
    with pytest.raises(ConvertError, match=kind):
        converted(make())


def test_a_name_may_start_as_a_binary_file_does():
    for name in ("PAR1", "ORCID", "Rar!"):
        assert converted(f"{name}\tB\nB\t{name}\n").links == 2


@pytest.mark.parametrize(
    ("size", "corner"),
    [(3, ","), (5, "id,"), (5, None), pytest.param(2100, ",", marks=pytest.mark.integration)],
)
def test_a_matrix_with_numbered_rows_or_columns_is_named(size, corner):
    rows = [[(row + column) % 3 * (row != column) for column in range(size)] for row in range(size)]
    lines = [f"{corner or ''}{','.join(map(str, range(len(rows))))}"]
    lines += [f"{n}," * bool(corner) + ",".join(map(str, row)) for n, row in enumerate(rows)]
    with pytest.raises(ConvertError, match="looks like a matrix"):
        converted("\n".join(lines), skip_bad_lines=True)
