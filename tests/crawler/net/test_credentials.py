"""A password in an address reaches its server, and no file or message."""

import logging
from base64 import b64encode
from dataclasses import asdict, replace

import pytest

from crawler import CrawlError, CrawlSettings, crawl
from tests.support.commands import records, snapshot
from tests.support.dump_servers import DumpServer, Mirror, packed

BASIC = "Basic " + b64encode(b"annika:s3cr@t").decode()


def with_login(url):
    return url.replace("//", "//annika:s3cr%40t@")


def require_login(server, header="Authorization", status=401):
    server.interfere = lambda seen: seen.headers.get(header) != BASIC and (status, {}, "")


def assert_secret(*texts):
    everything = " ".join(map(str, [*texts, snapshot(".")]))
    assert "s3cr" not in everything and "annika" not in everything


@pytest.fixture(autouse=True)
def all_log_lines(caplog):
    caplog.set_level(logging.INFO)


@pytest.mark.parametrize("source", ["html", "api"])
def test_a_site_behind_a_password(wiki, caplog, source):
    server = wiki({"A": ["B"], "B": ["A"]})
    require_login(server)
    settings = CrawlSettings(with_login(server.site) + "/wiki/A")
    crawl("crawl", replace(settings, source=source))
    assert records("crawl") == {"A": {"B"}, "B": {"A"}}
    assert_secret(caplog.text, settings, asdict(settings))


@pytest.mark.parametrize("source", ["dump", "wikitext"])
def test_a_dump_server_behind_a_password(caplog, source):
    with DumpServer() if source == "dump" else Mirror() as server:
        if source == "wikitext":
            server.publish([packed({"A": "[[B]]", "B": "[[A]]"})])
        require_login(server)
        site = "de.wikipedia.org" if source == "dump" else "en.wikipedia.org"
        settings = CrawlSettings(site, source, dump_url=with_login(server.site))
        assert crawl("crawl", settings).date == "2026-09-01"
        with pytest.raises(CrawlError, match="is not a complete run") as error:
            crawl("other", replace(settings, dump_date="20200101"))
    assert_secret(caplog.text, error.value, asdict(settings))


def test_a_password_does_not_follow_a_redirect_to_another_server():
    with Mirror() as first, Mirror() as second:
        second.publish([packed({"A": "[[B]]", "B": "[[A]]"})])
        first.interfere = lambda seen: (302, {"Location": second.site + seen.path}, "")
        crawl("crawl", CrawlSettings(source="wikitext", dump_url=with_login(first.site)))
    assert not any("Authorization" in seen.headers for seen in second.log)


def test_a_proxy_behind_a_password(wiki, caplog):
    server = wiki({"A": ["B"], "B": ["A"]})
    require_login(server, "Proxy-Authorization", 407)
    assert crawl("crawl", CrawlSettings("wiki.localhost", proxy=with_login(server.site))).pages == 2
    assert_secret(caplog.text)


@pytest.mark.parametrize("name", ["site", "dump_url", "proxy"])
def test_an_address_that_is_refused_is_shown_without_its_password(name):
    with pytest.raises(CrawlError, match=r"ftp://x\.org") as error:
        CrawlSettings(**{name: with_login("ftp://x.org")})
    assert_secret(error.value)
