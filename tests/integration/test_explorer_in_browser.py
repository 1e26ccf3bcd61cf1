"""The explorer in real Chromium."""

import csv
from itertools import pairwise

import networkx
import pytest

from tests.support.commands import finish, graph
from tests.support.explorer import serving
from tests.support.hostile import HOSTILE, write_hostile_links

pytestmark = pytest.mark.integration

OPTIONS, TITLES = "li[role=option]", "#list td.title > a"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    finish("run", "--demo", "--dir", folder)
    finish("rank", "--name", "chess", "--around", "Chess", "--dir", folder)
    with serving("--dir", folder) as address:
        yield address, graph(folder / "graph")


@pytest.fixture
def opened(browser):
    """A dialog, an error, a blocked resource or a request to another host fails the test."""
    events = []

    def open_page(address, **options):
        page, origin = browser.new_page(**options), "/".join(address.split("/")[:3])
        for kind in ("dialog", "pageerror", "console"):
            page.on(kind, events.append)
        page.on("request", lambda request: request.url.startswith(origin) or events.append(request))
        page.goto(address)
        return page

    yield open_page
    assert events == []


def heading(page):
    return page.locator("h1").inner_text()


def test_search_click_through_find_a_path_and_go_back(demo, opened):
    from playwright.sync_api import expect

    address, links = demo
    page = opened(address)
    page.keyboard.press("/")
    page.keyboard.type("us")
    expect(page.locator(OPTIONS)).to_contain_text(["United States", "Soviet Union"])
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h1")).to_have_text("Soviet Union")
    assert set(page.locator("#out td.title").all_inner_texts()) == links["Soviet Union"]
    page.locator("#in").get_by_role("link", name="Garry Kasparov").click()
    page.locator("#picture a").filter(has_text="Chess").first.locator("text").click()
    expect(page.locator("h1")).to_have_text("Chess")
    assert (
        page.get_by_text("Read it on").get_attribute("href") == "http://demo.localhost/wiki/Chess"
    )
    assert page.locator("#others td").all_inner_texts() == ["chess", "#1"]

    page.get_by_role("link", name="A path from here").click()
    page.get_by_role("combobox", name="To", exact=True).fill("black h")
    page.locator(OPTIONS).click()
    page.keyboard.press("Enter")
    expect(page.locator(".broad a").last).to_have_text("Black hole")
    paths = list(networkx.all_shortest_paths(networkx.DiGraph(links), "Chess", "Black hole"))
    assert page.locator("#layers h2").inner_text().startswith(f"{len(paths)} shortest path")
    layers = [set(row.locator("a").all_inner_texts()) for row in page.locator(".broad ol").all()]
    assert layers == list(map(set, zip(*paths, strict=True)))
    assert page.locator(".broad path").count() == len({link for p in paths for link in pairwise(p)})
    page.locator(".broad li").first.hover()
    assert page.locator("path.lit").count() == len(layers[1])

    for earlier in ("Find a path", "Chess", "Garry Kasparov", "Soviet Union"):
        page.go_back()
        assert heading(page) == earlier


def test_paging_and_switching_need_no_javascript(demo, opened):
    page = opened(demo[0], java_script_enabled=False)
    page.get_by_role("link", name="Next", exact=True).click()
    assert page.locator("td.position").first.inner_text() == "101"
    page.get_by_label("Rankings").get_by_role("link", name="chess").click()
    page.get_by_role("link", name="First", exact=True).click()
    assert page.locator("td.title").first.inner_text() == "Chess"
    page.fill("#q", "list of")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.locator("td.title").count() == 5 and "name=chess" in page.url


@pytest.mark.parametrize("has_script", [True, False])
def test_narrow_the_list_climb_the_tree_compare_and_download(demo, opened, has_script):
    from playwright.sync_api import expect

    page = opened(demo[0], java_script_enabled=has_script)
    page.fill("#category", "physi" if has_script else "physicists")
    if has_script:
        page.locator(OPTIONS).filter(has_text="Physicists").click()
    else:
        page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("in the category “Physicists”")
    assert {"Isaac Newton", "Marie Curie"} < set(page.locator(TITLES).all_inner_texts())
    page.get_by_label("It is in").get_by_role("link", name="Scientists").click()
    page.select_option("#depth", "0")
    if not has_script:
        page.get_by_role("button", name="Show").click()
    expect(page.locator(TITLES)).to_have_text(["Charles Darwin"])
    page.get_by_label("It holds").get_by_role("link", name="Mathematicians").click()
    page.fill("#words", "godel")
    page.select_option("#beside", "chess")
    if not has_script:
        page.get_by_role("button", name="Show").click()
    expect(page.locator(TITLES)).to_have_text(["Kurt Gödel"])
    beside = page.locator("td.beside").inner_text().strip("▲▼ ")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert [
        row["title"]
        for row in csv.DictReader(download.value.path().read_text("utf-8").splitlines())
    ] == ["Kurt Gödel"]
    page.locator(TITLES).click()
    assert page.locator("#others td").all_inner_texts() == ["chess", f"#{beside}"]
    page.locator("#categories tr").filter(has_text="Mathematicians").get_by_text("#").click()
    expect(page.locator("#list-title")).to_have_text("1 to 11 of 11")


@pytest.mark.parametrize("width", [340, 1280])
def test_the_list_has_the_page(demo, opened, width):
    page = opened(demo[0], viewport={"width": width, "height": 700})
    last, card = page.locator("#list tr").last.bounding_box(), page.locator("#list").bounding_box()
    assert last["y"] < card["y"] + card["height"] and card["width"] > 0.65 * width
    assert page.locator("#list tbody tr").count() == 100


@pytest.mark.parametrize(("width", "scheme"), [(340, "dark"), (1280, "light")])
def test_every_view_fits_any_screen(demo, opened, width, scheme):
    for view in (
        "",
        "?category=People&beside=chess",
        "categories",
        "page?title=Europe",
        "path?from=Tea&to=Pluto",
        "search?q=a",
    ):
        page = opened(demo[0] + view, color_scheme=scheme, viewport={"width": width, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, view
        background = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert (int(background[4:].split(",")[0]) < 100) == (scheme == "dark")


def test_markup_in_titles_is_inert(wikisurf, opened):
    from playwright.sync_api import expect

    wikisurf("run", "--input", write_hostile_links())
    with serving() as address:
        page = opened(address)
        for title in HOSTILE[:3]:
            page.fill("#q", title[:3])
            page.locator(OPTIONS).filter(has_text=title).click()
            expect(page.locator("h1")).to_have_text(title)
            assert page.locator("img").count() == 0
