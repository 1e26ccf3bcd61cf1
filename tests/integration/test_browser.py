"""The HTML report in real Chromium."""

from pathlib import Path

import pytest

from tests.support.hostile import HOSTILE, write_hostile_links

pytestmark = pytest.mark.integration

TITLES = "tbody tr:visible td:nth-child(2)"


@pytest.fixture
def opened(browser):
    """Any request, dialog or error while the page is open fails the test."""
    events = []

    def open_report(**options):
        page = browser.new_page(**options)
        page.goto(Path("data/reports/default/index.html").resolve().as_uri())
        for kind in ("dialog", "pageerror", "console"):
            page.on(kind, events.append)
        page.on("request", lambda request: request.url == page.url or events.append(request.url))
        page.reload()
        return page

    yield open_report
    assert events == []


def test_search_and_sort_by_keyboard(wikisurf, opened):
    wikisurf("run", "--demo", "--dir", "data")
    page = opened()
    while page.evaluate("document.activeElement.id") != "search":
        page.keyboard.press("Tab")
    page.keyboard.type("łodz")
    assert page.locator(TITLES).all_inner_texts() == ["Łódź"]
    page.fill("#search", "")
    for _ in range(4):  # The headings up to In-links.
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    in_links = list(map(int, page.locator("tbody td:nth-child(4)").all_inner_texts()))
    assert in_links == sorted(in_links, reverse=True) and len(in_links) > 300
    assert page.locator("th[aria-sort=descending]").inner_text() == "In-links"


@pytest.mark.parametrize(("width", "scheme"), [(360, "dark"), (1280, "light")])
def test_it_is_whole_without_javascript_on_any_screen(wikisurf, opened, width, scheme):
    wikisurf("run", "--demo", "--dir", "data", "--max-pages", 100, "--trace", "Art")
    page = opened(
        java_script_enabled=False, color_scheme=scheme, viewport={"width": width, "height": 700}
    )
    assert "This is a partial crawl" in page.get_by_role("note").inner_text()
    assert page.locator(TITLES).count() > 100 and not page.locator("#search").is_visible()
    assert page.locator("figure svg").count() == 4 and page.locator("#topics h3").count() > 3
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    red = int(page.evaluate("getComputedStyle(document.body).backgroundColor")[4:].split(",")[0])
    assert (red < 100) == (scheme == "dark")


def test_markup_in_titles_is_inert(wikisurf, opened):
    wikisurf("run", "--input", write_hostile_links(), "--trace", HOSTILE[0], "--trace", HOSTILE[4])
    page = opened(viewport={"width": 360, "height": 700})
    shown = page.locator(TITLES).all_inner_texts()
    assert shown == [*HOSTILE[:8], r"\x1b[31mred\x9b\u202e", *HOSTILE[9:]]
    assert [link.get_attribute("href") for link in page.locator("tbody a").all()] == [HOSTILE[-1]]
    assert {HOSTILE[0], HOSTILE[4]} <= set(page.locator("figure text").all_text_contents())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
