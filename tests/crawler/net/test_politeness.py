"""What the server's own log shows."""

import gzip
import json
import time
from email.utils import formatdate
from itertools import count, pairwise

import pytest

from crawler import CrawlError, CrawlSettings, crawl
from crawler.net.limits import limits_for
from crawler.net.retry import retry_after
from crawler.net.robots import Robots
from tests.support.commands import records, write
from tests.support.graphs import linked_pages

# Between the client's clock and the server's log lie thread switches.
JITTER = 0.1


def crawled(server, **settings):
    return crawl("data/crawl", CrawlSettings(**{"site": server.site} | settings))


def once(answer, when):
    calls = count()
    return lambda seen: answer if when(seen) and not next(calls) else False


def test_requests_name_the_operator_reuse_connections_and_carry_no_cookie(wiki):
    server = wiki(linked_pages(60), delay=0.01)
    server.interfere = once(
        (404, {"Set-Cookie": "a=b"}, ""), lambda seen: seen.path == "/robots.txt"
    )
    crawled(server, contact="me@example.org", connections=3)
    for seen in server.log:
        assert seen.headers["User-Agent"].startswith("wikisurf/1.")
        assert " (me@example.org) requests/" in seen.headers["User-Agent"]
        assert seen.headers["Accept-Encoding"] == "gzip" and "Cookie" not in seen.headers
        assert "maxlag=5" in seen.path if "api.php" in seen.path else "?" not in seen.path
    assert 1 < server.most_at_once <= 3
    assert len({seen.connection for seen in server.log}) <= 3


def test_a_remote_host_gets_wikimedias_limits_by_default(wiki):
    server = wiki(linked_pages(200))
    crawled(server, site="http://wiki.example", proxy=server.site, max_pages=20)
    pages = [seen.time for seen in server.log if seen.title]
    lookups = [seen.time for seen in server.log if "titles=" in seen.path]
    assert pages[-1] - pages[0] >= 19 / 15 - JITTER
    assert lookups[1:] and all(b - a >= 0.3 - JITTER for a, b in pairwise(lookups))


def test_no_flag_exceeds_wikimedias_limits():
    settings = CrawlSettings(contact="me@example.org", connections=50, rate=1000)
    limits = limits_for("https://de.wiktionary.org", settings)
    assert limits.connections < 10 and limits.page_interval > 1 / 20
    assert (limits.api_interval, limits.pause_after_slow_api_reply, limits.backoff) == (0.3, 5, 5)


def test_a_slow_api_reply_is_followed_by_a_pause(wiki, monkeypatch):
    monkeypatch.setattr("crawler.net.limits.PAUSE_AFTER_SLOW_API_REPLY", 0.8)
    server = wiki({"A": ["B"], "B": []})
    server.interfere = lambda seen: "siteinfo" in seen.path and bool(time.sleep(1.1))
    crawled(server, site="http://wiki.example", proxy=server.site, source="api")
    assert server.log[1].time - server.log[0].time >= 1.9 - JITTER


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_pauses_every_connection(wiki, status):
    server = wiki(linked_pages(40))
    server.interfere = once(
        (status, {"Retry-After": "1.2"}, "Slow down"), lambda s: len(server.fetched) > 9
    )
    assert crawled(server, rate=50).pages == 40
    times = [seen.time for seen in server.log]
    assert max(b - a for a, b in pairwise(times)) >= 1.2 - 2 * JITTER


def test_lag_refusal_is_waited_out(wiki):
    server = wiki({"A": ["B"], "B": []})
    refusal = 200, {"Retry-After": "0.5"}, json.dumps({"error": {"code": "maxlag", "lag": 7.2}})
    server.interfere = once(refusal, lambda seen: "prop=links" in seen.path)
    crawled(server, source="api")
    assert records() == {"A": {"B"}, "B": set()}
    assert server.log[2].time - server.log[1].time >= 0.5


def test_retry_after_spellings():
    assert retry_after("2.5") == 2.5
    assert retry_after(formatdate(time.time() + 100, usegmt=True)) == pytest.approx(100, abs=5)
    assert [retry_after(text) for text in (None, "soon", "nan", "-3")] == [None, None, None, 0]


def test_robots_txt_bars_pages_but_not_the_api(wiki):
    robots = "\ufeffUser-agent: *\nDisallow: /w/\nDisallow: /wiki/Secret\n"
    server = wiki({"A": ["Secret", "B"], "B": [], "Secret": []}, robots=robots)
    assert crawled(server).barred == 1
    assert sorted(server.fetched) == ["A", "B"]


def test_wikipedias_real_robots_txt(public_data):
    robots = Robots((public_data / "site/robots.txt").read_text("utf-8-sig"))
    assert robots.allows("https://en.wikipedia.org/wiki/Cat")
    assert not robots.allows("https://en.wikipedia.org/wiki/Special:Search")


@pytest.mark.parametrize(("status", "counted_as"), [(301, "missing"), (302, "failed")])
def test_requests_never_leave_the_site(wiki, status, counted_as):
    server, elsewhere = wiki({"A": ["Away"]}), wiki({"Trap": []})
    trap = f"{elsewhere.site}/wiki/Trap"
    server.interfere = lambda seen: seen.title == "Away" and (status, {"Location": trap}, "")
    with pytest.raises(CrawlError, match="is no title or URL of"):
        crawled(server, seed=("A", trap))
    assert getattr(crawled(server, seeds=write("seeds", f"A\n{trap}\n")), counted_as) == 1
    assert elsewhere.log == []


def test_a_reply_that_inflates_past_the_limit_is_refused_at_once(wiki):
    server = wiki({"A": []})
    bomb = 200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(40 << 20), 1)
    server.interfere = lambda seen: bool(seen.title) and bomb
    with pytest.raises(CrawlError, match="over the limit of 32 MiB"):
        crawled(server)
    assert server.fetched == ["A"]
