"""Old, misconfigured and distant servers, and the proxies before them."""

import pytest

from crawler import CrawlError, CrawlSettings, crawl
from crawler.net.limits import limits_for
from tests.support.commands import records
from tests.support.fake_wiki import FakeWiki
from tests.support.graphs import linked_pages

PAGES = {"A": ["B", "C"], "B": ["A"], "C": ["A"]}


class OldWiki(FakeWiki):
    """Before MediaWiki 1.26, and with a byte-order mark in a PHP file."""

    def api(self, parameters):
        answer = super().api(parameters)
        if "continue" in answer:
            answer["query-continue"] = {"links": answer.pop("continue")}
        return answer

    def answer(self, seen, parameters):
        status, headers, body = super().answer(seen, parameters)
        return status, headers, f"\ufeff{body}\ufeff"


def test_an_old_api_with_a_byte_order_mark_gives_the_whole_graph():
    pages = linked_pages(30)
    with OldWiki(pages, links_per_reply=11) as server:
        crawl("data/crawl", CrawlSettings(server.site, "api", seeds="all", max_depth=0))
    assert records() == {title: set(links) - {title} for title, links in pages.items()}


def test_an_edit_uri_on_another_host_is_not_followed(wiki):
    def page_without_an_api(seen):
        link = f'<link rel="EditURI" href="{other.site}/w/api.php?action=rsd"></head>'
        status, headers, body = server.answer(seen, {}) if seen.title else (404, {}, "")
        return status, headers, body.replace("</head>", link)

    server, other = wiki(PAGES), wiki({"Elsewhere": ["Far"]})
    server.interfere = page_without_an_api
    crawl("data/crawl", CrawlSettings(f"{server.site}/wiki/A", seed=("A",)))
    assert records().keys() == PAGES.keys() and other.log == []


@pytest.mark.parametrize(
    ("given", "site"),
    [
        ("wiki.m.example.org", "https://wiki.m.example.org"),
        ("de.m.wikipedia.org/wiki/Mars", "https://de.wikipedia.org"),
    ],
)
def test_only_wikimedia_has_mobile_hosts(given, site):
    assert CrawlSettings(given).site == site


@pytest.mark.parametrize(
    ("contact", "interval"),
    [("me@example.org", 0.3), ("https://example.org/me", 0.3), ("me@163.com", 6), ("me@a.b.cn", 6)],
)
def test_a_contact_that_wikimedia_cannot_see_is_told_and_paced(caplog, contact, interval):
    caplog.set_level("INFO")
    settings = CrawlSettings(contact=contact)
    assert limits_for(settings.site, settings).api_interval == interval
    assert ("give `contact` a URL" in caplog.text) == (interval == 6)


def test_a_robots_txt_on_another_host_is_obeyed(wiki):
    server, other = wiki(PAGES), wiki({}, robots="User-agent: *\nDisallow: /wiki/C")
    moved = 301, {"Location": f"{other.site}/robots.txt"}, ""
    server.interfere = lambda seen: seen.path == "/robots.txt" and moved
    crawl("data/crawl", CrawlSettings(server.site))
    assert server.fetched == ["A", "B"]


def test_a_public_site_cannot_redirect_a_request_into_this_machine(wiki):
    server = wiki(PAGES)
    moved = 302, {"Location": f"{server.site}/private"}, ""
    server.interfere = lambda seen: seen.path == "/robots.txt" and moved
    with pytest.raises(CrawlError, match="not on the public internet"):
        crawl("data/crawl", CrawlSettings("http://wiki.example", proxy=server.site))
    assert "/private" not in [seen.path for seen in server.log]


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_wants_a_login_is_named(wiki, scheme):
    proxy = wiki(PAGES)
    proxy.interfere = lambda seen: (407, {}, "")
    with pytest.raises(CrawlError, match=r"the proxy asks for a user name .*407"):
        crawl("data/crawl", CrawlSettings(f"{scheme}://wiki.example", proxy=proxy.site))


def test_a_socks_proxy_without_its_library_is_named(wiki):
    """No extra installs PySocks."""
    proxy = wiki(PAGES).site.replace("http", "socks5h")
    with pytest.raises(CrawlError, match="pip install PySocks"):
        crawl("data/crawl", CrawlSettings("http://wiki.example", proxy=proxy))


def test_a_path_without_a_wiki_does_not_get_the_hosts_other_wiki(wiki):
    server = wiki({"A": ["B"], "B": []})
    with pytest.raises(CrawlError, match=f"no wiki is at .*/nl/; .*{server.site}/w/api.php"):
        crawl("other", CrawlSettings(f"{server.site}/nl/"))
    for number, path in enumerate(["/w/api.php", "/wiki", "/wiki/A", "/wiki/No_such_page"]):
        assert crawl(f"crawl{number}", CrawlSettings(server.site + path)).pages == 2
