"""A box that no rule knows is named, and the advice cuts it."""

import re
import shlex

import pytest

from tests.support.commands import meta, records, snapshot
from tests.support.fake_wiki import FakeWiki

RING = {f"Page {n}": [f"Page {(n + 1) % 12}", "Earth"] for n in range(12)}
PAGES = RING | {"Earth": ["Page 0"], "GND": ["Page 0"]}


class BoxedWiki(FakeWiki):
    """Every page's paragraph links to Earth, and its box to GND."""

    def __init__(self, box):
        super().__init__(PAGES)
        self.box = box.format('<a href="/wiki/GND">GND</a>')

    def answer(self, seen, parameters):
        status, headers, body = super().answer(seen, parameters)
        start = '<div id="mw-content-text">'
        body = body.replace("</div></body>", f"</p>{self.box}</div></div></body>")
        return status, headers, body.replace(start, f'{start}<div class="mw-parser-output"><p>')


@pytest.mark.parametrize("parser", ["lexbor", pytest.param("soup", marks=pytest.mark.integration)])
@pytest.mark.parametrize(
    ("box", "selector"),
    [
        ('<div class="plainlinks auktoritet"><ul><li>{}</ul></div>', "div.auktoritet"),
        ('<table class="wikitable" id="fakta"><tr><td>{}</table>', "table#fakta"),
        ('<div style="float: right;">{}</div>', 'div[style="float: right;"]'),
    ],
)
def test_the_crawl_names_the_box_and_its_advice_works(wikisurf, box, selector, parser):
    with BoxedWiki(box) as server:
        told = wikisurf("run", "--site", server.site, "--parser", parser).err
        assert f"'GND' on 100% of them, in {selector}. " in told and "'Earth'" not in told
        assert meta("data/crawl")["summary"]["gaps"] == {"unknown_boxes": 1}
        advice = shlex.split(re.search(r"add (--refresh .*)", told)[1])
        before = snapshot("data")
        assert "add --refresh" in wikisurf("run", *advice[1:], code=1).err
        assert snapshot("data")["crawl/records.txt"] == before["crawl/records.txt"]
        assert "notice" not in wikisurf("run", *advice).err
        assert meta("data/crawl")["summary"]["gaps"] == {}
        assert records() == {title: set(PAGES[title]) for title in [*RING, "Earth"]}
        assert "crawl: up to date" in wikisurf("run").err
        wikisurf("run", "--refresh", "--not-prose", "")
        assert "GND" in records()["Earth"]


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--not-prose", "a[b"], 1, "takes a CSS selector"),
        (["--not-prose", "div div"], 1, "leaves no link at all"),
        (["--not-prose", ".box", "--source", "api"], 2, "is for --source html"),
    ],
)
def test_a_selector_that_cannot_serve_is_refused(wikisurf, options, code, message):
    with BoxedWiki("{}") as server:
        assert message in wikisurf("run", "--site", server.site, *options, code=code).err
