import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
import requests

from pipeline.workdir.folder import WorkFolder
from tests.support.commands import ROOT, finish, snapshot, write
from tests.support.dumps import write_edition
from tests.support.explorer import client, serving
from tests.support.graphs import FOUR_PAGES, linked_pages, random_links
from tests.support.hostile import HOSTILE, write_hostile_links

JSON = "--top", "all", "--format", "json"
VIEWS = ("/", "/search?q=", "/page?title=", "/path?to=A&from=", "/?words=", "/?match=")


def test_the_list_pages_through_the_whole_ranking(wikisurf):
    links = write("links.txt", "".join(f"p{n} p{n // 3}\n" for n in range(1200)))
    rows, explorer = json.loads(wikisurf("run", "--input", links, *JSON).out), client()
    parts = [explorer.get(f"/api/top?offset={n}&limit=500").json for n in (0, 500, 1000, 10**30)]
    assert [row for part in parts for row in part] == rows
    assert explorer.get("/api/top?limit=99999999999999999999999").json == rows[:1000]
    assert explorer.get("/api/top?limit=0").json == []
    assert explorer.get("/api/page?title=p1&limit=0").json["linked_from"] == []
    for wrong in ("limit=-1", "offset=x", "limit=1e3", "limit=٣", "fields=rank"):
        assert explorer.get(f"/api/top?{wrong}").status_code == 400
    assert "1,101 to 1,200 of 1,200" in explorer.get("/?offset=5000").text
    assert "777 to 876 of" in explorer.get("/?position=777").text


def test_search_goes_through_redirects_in_any_case_with_the_best_rank_first(wikisurf):
    pages = linked_pages(400) | {"Straße": ["Łódź"], "Łódź": ["Page 7"], "PAGE 7": []}
    redirects = {f"Page 1, alias {n}": "Page 0" for n in range(150)} | {"Lodz": "Łódź"}
    rows = json.loads(
        wikisurf("run", "--input", write_edition("en", pages, {}, redirects), *JSON).out
    )
    explorer = client()
    for start in (
        "p",
        "PAGE 1",
        "page_7",
        "page 39",
        "STRASS",
        "łÓ",
        "ło\u0301",
        "lo",
        "Page ",
        "x",
    ):
        wanted = start.replace("_", " ").replace("o\u0301", "ó").casefold()
        names = [name for name in (*pages, *redirects) if name.casefold().startswith(wanted)]
        titles = {redirects.get(name, name) for name in names}
        found = explorer.get("/api/search", query_string={"q": start, "limit": 12}).json
        by_words = [row for row in rows if (start, row["title"]) == ("page 39", "Page 0")]
        assert found == ([row for row in rows if row["title"] in titles] + by_words)[:12], start
    assert [explorer.get(f"/api/search?q={q}").json for q in ("", "%00", "%FF", "%25")] == [[]] * 4
    assert explorer.get("/api/page?title=łÓDŹ").json["title"] == "Łódź"
    assert explorer.get("/search?q=lodz").location == "/page?name=default&title=%C5%81%C3%B3d%C5%BA"
    unknown = explorer.get("/api/page?title=Strase")
    assert (unknown.status_code, unknown.json["near"]) == (404, ["Straße"])
    assert "Straße" in explorer.get("/path?from=Lodz&to=Strase").text


@pytest.mark.parametrize("options", [[], ["--weights"], ["--weights", "--reverse"]])
def test_a_page_has_its_true_links_and_what_each_gives(wikisurf, options):
    pairs = zip(*random_links(3, 700, 5000), strict=True)
    links = {(f"p{a}", f"p{b}"): 1 + (a + b) % 7 * bool(options) for a, b in pairs}
    text = "".join(
        f"{a} {b}" + f" {weight}" * bool(options) + "\n" for (a, b), weight in links.items()
    )
    rows = json.loads(wikisurf("run", "--input", write("links.txt", text), *options, *JSON).out)
    scores, explorer = {row["title"]: row["score"] for row in rows}, client()
    is_reversed = "--reverse" in options
    flows = {pair[:: -1 if is_reversed else 1]: weight for pair, weight in links.items()}
    givers, takers = ("linked_from", "links_to")[:: -1 if is_reversed else 1]
    for row in rows[::70]:
        page = explorer.get(f"/api/page?title={row['title']}&limit=1000").json
        assert row.items() <= page.items()
        gifts = {
            a: 0.85 * scores[a] * weight / sum(w for pair, w in flows.items() if pair[0] == a)
            for (a, b), weight in flows.items()
            if b == row["title"]
        }
        assert {giver["title"]: giver["gives"] for giver in page[givers]} == pytest.approx(gifts)
        assert [giver["gives"] for giver in page[givers]] == pytest.approx(
            sorted(gifts.values())[::-1]
        )
        assert page[takers] == [other for other in rows if (row["title"], other["title"]) in flows]
        assert sum(page["parts"].values()) == pytest.approx(row["score"], rel=1e-3)


def test_titles_and_queries_stay_text(wikisurf):
    wikisurf("run", "--input", write_hostile_links())
    explorer = client()
    for view in (*VIEWS, "/?name="):
        for text in (*HOSTILE, *(f"{title}?" for title in HOSTILE[:2])):
            reply = explorer.get(
                view + requests.utils.quote(text, safe="") * (view != "/"), follow_redirects=True
            )
            assert reply.status_code in (200, 404) and reply.text.count("<script") == 1
            assert not re.search('<img|href="javascript|[\x1b\x9b\u202e]', reply.text), (view, text)


def test_rankings_are_picked_up_whole_and_an_older_one_says_why_it_has_no_links(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    wikisurf("rank", "--name", "old", "--reverse")
    explorer = client()
    before = explorer.get("/api/page?title=D").json
    assert before["rankings"] == {"default": 4, "old": 2}

    wikisurf("convert", write("links.txt", "D E\nE D\nF D\n"))
    stale = explorer.get("/api/page?title=D").json
    assert stale == before | {"notice": stale["notice"], "parts": None, "links_to": []}
    assert "older graph" in stale["notice"]
    wikisurf("rank")
    after = explorer.get("/api/page?title=D").json
    assert [row["title"] for row in after["linked_from"]] == ["E", "F"] and after["position"] == 1
    assert explorer.get("/api/page?title=E").json["rankings"] == {"default": 2, "old": None}

    older = explorer.get("/api/page?title=D&name=old").json
    assert (older["position"], older["links_to"]) == (2, []) and "older graph" in older["notice"]
    assert explorer.get("/api/path?from=A&to=B&name=old").status_code == 409
    assert [row["title"] for row in explorer.get("/api/search?q=a&name=old").json] == ["A"]
    for view in VIEWS:
        reply = explorer.get(f"{view}{'?' if view == '/' else 'B'}&name=old", follow_redirects=True)
        assert reply.status_code == 200 and "older graph" in reply.text
    assert "there are: default, old" in explorer.get("/api/top?name=../x").json["error"]


def test_a_title_that_two_editions_share_leads_to_the_right_page(wikisurf):
    for language, item in (("en", "Q1"), ("de", "Q2")):
        dumps = write_edition(language, {"A": ["Gift"], "Gift": []}, {"A": "Q3", "Gift": item})
        wikisurf("convert", dumps, "--dir", language)
    wikisurf("run", "--by", "wikidata", "--input", "en", "de")
    explorer = client()
    addresses = set(re.findall(r'href="(/page[^"]*Gift)"', explorer.get("/page?title=A").text))
    items = (explorer.get(f"/api{address.replace('&amp;', '&')}").json for address in addresses)
    assert sorted(page["wikidata"] for page in items) == ["Q1", "Q2"]
    keys = {row["wikidata"]: row["key"] for row in explorer.get("/suggestions?q=gi").json}
    assert keys == {"Q1": "Gift", "Q2": "https://de.wikipedia.org/wiki/Gift"}


def test_indexes_are_shared_mended_and_cleared_up(wikisurf):
    def indexes():
        return {path.name[17:]: path for path in Path("data/cache/indexes").glob("*-*.index")}

    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    shutil.rmtree("data/cache")
    with WorkFolder(Path("data")).writing():  # Another command is running.
        explained = wikisurf("explain", "C").out
    made = indexes()["givers.index"].stat().st_mtime_ns
    page = client().get("/api/page?title=c").status_code, client().get("/api/page?title=C").json
    assert indexes()["givers.index"].stat().st_mtime_ns == made and len(indexes()) == 3
    for damage in (lambda data: b"", lambda data: data[:-9], lambda data: b"\1" + data[1:]):
        for path in indexes().values():
            content = damage(path.read_bytes())
            path.unlink()
            path.write_bytes(content)
        result = wikisurf("explain", "C")
        assert result.out == explained and "is damaged" in result.err
        assert client().get("/api/page?title=C").json == page[1]
    own = write("data/cache/indexes/notes.index", "mine")
    wikisurf("run", "--input", write("links.txt", "A C\n"))
    wikisurf("explain", "C")
    assert len(list(own.parent.glob("*.index"))) == 2 and own.exists()


def test_a_released_folder_is_served_even_if_its_cache_cannot_be_written():
    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    write("data/cache", "in the way")
    before, explorer = snapshot("data"), client()
    assert [row["title"] for row in explorer.get("/api/path?from=b&to=D").json] == ["B", "C", "D"]
    assert explorer.get("/api/search?q=se").json[0]["title"] == "C"
    assert "its links are unknown" in explorer.get("/page?title=D").text
    assert snapshot("data") == before


def test_the_server_is_read_only_and_only_for_this_machine(wikisurf):
    assert "holds no ranking" in wikisurf("serve", code=1).err
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    before = {name: data for name, data in snapshot("data").items() if "cache/" not in name}
    with serving() as address:
        port = int(re.fullmatch(r"http://127\.0\.0\.1:(\d+)/", address)[1])
        listening = [c.laddr.ip for c in psutil.net_connections() if c.laddr.port == port]
        assert set(listening) == {"127.0.0.1"}
        assert "give another --port" in wikisurf("serve", "--port", port, code=1).err
        for host, status in (
            ("localhost:9", 200),
            ("example.org", 400),
            ("127.0.0.1.example.org", 400),
        ):
            for view in ("", "api/top", "page.css", "absent"):
                reply = requests.get(address + view, headers={"Host": host})
                assert reply.status_code == (404 if (view, status) == ("absent", 200) else status)
                assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
                assert status == 200 or "default" not in reply.text
        assert requests.post(f"{address}api/top").status_code == 405
        views = ["", "api/search?q=a", "page?title=C", "api/path?from=D&to=B"] * 25
        with ThreadPoolExecutor(20) as pool:
            replies = list(pool.map(lambda view: requests.get(address + view), views))
        assert {reply.status_code for reply in replies} == {200}
        assert len({reply.text for reply in replies}) == 4
    assert before.items() <= snapshot("data").items()


@pytest.mark.integration
def test_no_answer_mixes_two_rankings_while_they_replace_each_other(wikisurf):
    files = write("1.txt", FOUR_PAGES), write("2.txt", "0 A\nA Z\nZ A\nC Z\nY Z\n")
    expected = []
    for file in files:
        wikisurf("run", "--input", file)
        expected.append(client().get("/api/page?title=A").json)
    with serving() as address, ThreadPoolExecutor(1) as pool:
        runs = [pool.submit(finish, "run", "--input", file) for file in files * 4]
        seen = []
        while not runs[-1].done():
            page = requests.get(f"{address}api/page?title=A").json()
            lacks_links = dict.fromkeys(
                ("notice", "parts", "linked_from", "links_to") * bool(page["notice"])
            )
            seen.append([e | lacks_links for e in expected].index(page | lacks_links))
    assert all(run.result() for run in runs) and set(seen) == {0, 1}
