"""Narrowed lists and their downloads, beside what the commands print."""

import csv
import html
import json
import re
import threading
from urllib.parse import urlencode

import pytest

from reports.settings import FORMATS
from tests.support.categories import ODD, TOPICS, write_xml
from tests.support.commands import write
from tests.support.dumps import write_edition
from tests.support.explorer import client
from tests.support.graphs import FOUR_PAGES, linked_pages

JSON = "--top", "all", "--format", "json"


def flags(asked):
    return [word for name, value in asked for word in (f"--{name}", value)]


def downloaded_titles(explorer, query):
    return [
        row["title"] for row in csv.DictReader(explorer.get(f"/download?{query}").text.splitlines())
    ]


def test_a_category_narrows_the_list_at_true_positions(wikisurf):
    rows, explorer = json.loads(wikisurf("run", "--input", write_xml(), *JSON).out), client()

    def listed(*asked):
        return explorer.get(f"/api/top?{urlencode(asked)}").json

    def rows_of(titles):
        return [row for row in rows if row["title"] in titles]

    for topic, titles in TOPICS.items():
        assert listed(("category", topic)) == rows_of(titles), topic
        assert explorer.get("/", query_string={"category": topic}).status_code == 200
    assert listed(("category", "category:PEOPLE"), ("depth", 0)) == rows_of({"Noether"})
    assert listed(("category", "Cities"), ("category", ODD)) == rows_of({"Paris", "Einstein"})
    assert listed(("category", "People"), ("match", "*r")) == rows_of({"Bohr", "Noether"})
    assert listed(("category", "People"), ("words", "albert")) == rows_of({"Einstein"})
    assert (
        listed(("category", "People"), ("offset", 1), ("limit", 2))
        == rows_of(TOPICS["People"])[1:3]
    )
    unknown = explorer.get("/api/top?category=Fysicists")
    assert (unknown.status_code, unknown.json["near"][0]) == (404, "Physicists")
    mended = explorer.get("/?category=Cities&category=Fysicists%230").text
    assert 'category=Cities&amp;category=Physicists%230" dir' in mended
    for wrong in ("category=People%23x", "category=People&depth=-1", f"match={'[a]' * 200}"):
        assert explorer.get(f"/api/top?{wrong}").status_code == 400


@pytest.mark.parametrize("most_read", [64, 10_000], ids=["the best first", "all at once"])
def test_a_pattern_lists_what_the_report_lists(wikisurf, monkeypatch, most_read):
    monkeypatch.setattr("reports.questions.narrowing.MOST_TITLES_READ", most_read)
    odd = {title: ["Page 1"] for title in ("Łódź", "A*b", "X", "東京 (1)")}
    wikisurf("run", "--input", write_edition("en", linked_pages(700) | odd, {}))
    explorer = client()
    for glob in (
        "*",
        "Page 1*",
        "*_1",
        "*7?",
        "page*",
        "?",
        "*ó*",
        "[!P]*",
        "A[*]b",
        "*京*)",
        "Page",
    ):
        rows = json.loads(wikisurf("report", "--match", glob, *JSON).out)
        for offset in (0, 5, 600):
            asked = {"match": glob, "offset": offset, "limit": 4}
            assert explorer.get("/api/top", query_string=asked).json == rows[offset:][:4], glob
    assert "1 to 100 of 111" in explorer.get("/?words=Page 1*").text
    assert 'name="match" type="search" value="Page ?"' in explorer.get("/?match=Page ?").text
    assert "The list goes on" not in explorer.get("/?match=Page 1*&offset=11").text
    assert "101 to 111 of 111" in explorer.get("/?match=Page 1*&offset=900").text


def test_a_list_that_was_not_counted_says_so_and_goes_on(wikisurf, monkeypatch):
    monkeypatch.setattr("reports.questions.narrowing.MOST_TITLES_READ", 300)
    wikisurf("run", "--input", write_edition("en", linked_pages(400), {}))
    first = client().get("/?match=P*").text
    assert "1 to 100 of many" in first and 'offset=100">Next' in first and "<span>Last" in first
    assert "301 to 400 of 400" in client().get("/?match=P*&offset=300").text


@pytest.mark.parametrize("many_pages", [1, 1000], ids=["a long list", "a short one"])
def test_a_download_has_the_bytes_of_the_report(wikisurf, monkeypatch, tmp_path, many_pages):
    monkeypatch.setattr("reports.writing.MANY_PAGES", many_pages)
    wikisurf("run", "--input", write_xml())
    explorer = client()
    for format_ in FORMATS if many_pages > 1 else ("csv", "json"):
        for asked in ([], [("category", "People#1"), ("match", "*r*"), ("fields", "title,score")]):
            asked, file = [*asked, ("format", format_)], tmp_path / f"list.{format_}"
            wikisurf("report", "--top", "all", *flags(asked), "--output", file)
            reply = explorer.get(f"/download?{urlencode(asked)}")
            assert reply.is_streamed and reply.data == file.read_bytes(), asked
            assert reply.headers["Content-Disposition"].startswith("attachment; filename=default.")
    assert explorer.get("/download?format=xlsx").status_code == 400


def test_every_list_of_a_view_has_a_download(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    explorer = client()
    for view, lists in {
        "/?words=a": ["A"], "/search?q=a": ["A"], "/page?title=C": ["AB", "ABD", "A"],
    }.items():  # fmt: skip
        page = html.unescape(explorer.get(view).text)
        queries = re.findall(r'href="/download\?([^"]*format=csv)"', page)
        assert ["".join(downloaded_titles(explorer, query)) for query in queries] == lists, view
    assert "/download?name=default&amp;from=D&amp;to=B" in explorer.get("/path?from=D&to=B").text
    related = wikisurf("related", "C", "--format", "json").out
    assert explorer.get("/download?related=C&format=json").text == related
    rows = csv.DictReader(explorer.get("/download?related=C").text.splitlines())
    assert [float(row["relatedness"]) for row in rows] == [
        r["relatedness"] for r in json.loads(related)
    ]
    for wrong in ("to=A", "q=a&match=A", "links_to=A&words=b", "related=A&format=html"):
        assert explorer.get(f"/download?{wrong}").status_code == 400, wrong
    assert downloaded_titles(explorer, "q=") == []
    assert downloaded_titles(explorer, "q=b") == ["B"]
    assert downloaded_titles(explorer, "from=D&to=B") == ["D", "A", "B"]


def test_a_download_fails_aloud_and_ends_when_it_is_cancelled(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    explorer, written = client(), []

    def write_list(ranking, listed, stream, *rest):
        for _ in range(pieces):
            written.append(stream.write("x" * 100_000))
        raise OSError("the disk is gone")

    monkeypatch.setattr("reports.explorer.download.write_list", write_list)
    pieces = 0
    assert explorer.get("/download").status_code == 409
    pieces = 5
    with pytest.raises(OSError, match="is gone"):
        explorer.get("/download").get_data()
    pieces, threads = 10_000, threading.active_count()
    with explorer.get("/download") as reply:
        assert next(reply.response)
    assert len(written) < 100 and threading.active_count() == threads


def test_long_downloads_take_turns(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    monkeypatch.setattr("reports.explorer.download.MANY_PAGES", 2)
    explorer, events = client(), []

    def write_list(ranking, listed, stream, *rest):
        events.append("begun")
        stream.write("x" * 3_000_000)
        events.append("done")

    monkeypatch.setattr("reports.explorer.download.write_list", write_list)
    first = explorer.get("/download")
    second = threading.Thread(target=lambda: client().get("/download").get_data())
    second.start()
    second.join(0.5)
    assert len(first.get_data()) == 3_000_000
    second.join()
    assert events == ["begun", "done"] * 2


def test_a_downloads_name_may_be_in_any_script(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--name", "東")
    header = client("東").get("/download").headers["Content-Disposition"]
    assert header.isascii() and header.endswith("filename*=UTF-8''%E6%9D%B1.csv")


def test_another_rankings_positions_stand_beside_the_list(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--name", "old")
    wikisurf("run", "--input", write("links.txt", "0 D\nA D\nD A\n"), "--name", "default")
    rows = client().get("/api/top?beside=old").json
    assert [(row["title"], row["beside"]) for row in rows] == [("D", 4), ("A", 2), ("0", None)]
    assert "# in old" in client().get("/?beside=old").text
    assert client().get("/api/top?beside=absent").status_code == 404


def test_a_page_has_its_position_in_each_category_and_its_related_pages(wikisurf):
    order = [row["title"] for row in json.loads(wikisurf("run", "--input", write_xml(), *JSON).out)]
    explorer = client()
    assert order.index("Curie") < order.index("Bohr")
    assert explorer.get("/api/page?title=Curie").json["in_categories"] == [
        {"name": "Chemists", "position": 1, "pages": 1},
        {"name": "Physicists", "position": 1, "pages": 2},
    ]
    assert "#2 of 2" in explorer.get("/page?title=Bohr").text
    related = json.loads(wikisurf("related", "Curie", "--format", "json").out)
    assert explorer.get("/api/related?title=Curie").json == related and len(related) == 3
    cut = explorer.get("/page?title=Curie&limit=1").text
    assert re.findall(r"These are the first 1 of (\d)", cut) == ["3", "3", "2"]
    assert "These are the first" not in explorer.get("/page?title=Curie").text


def test_the_categories_are_listed_without_hidden_ones_and_a_cut_list_says_so(wikisurf):
    wikisurf("run", "--input", write_xml())

    def listed(query):
        page = client().get(f"/categories?{query}").text
        return re.findall(r'dir="auto">(.*?)</a></td>', page), page.count("only the first")

    assert listed("limit=1") == (["People", "Physicists"], 2)
    assert listed("in=theorists") == (["People", "Level 3"], 0)
    assert client().get("/download?of=categories&q=p").text == (
        "title,pages,subcategories\nPhysicists,2,1\nPeople,1,2\n"
    )
    assert len(listed("limit=0")[0]) == 18 and "Stubs" not in listed("")[0]


def test_without_categories_the_explorer_says_how_to_get_them(wikisurf):
    wikisurf("run", "--input", write_edition("en", {"A": ["B"], "B": []}, {}))
    for view in (
        "/api/top?category=X",
        "/api/categories?q=x",
        "/categories",
        "/download?category=X",
    ):
        reply = client().get(view)
        assert reply.status_code == 409 and "categorylinks" in reply.text
