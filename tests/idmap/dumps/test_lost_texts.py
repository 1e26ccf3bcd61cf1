"""An article without its text is a page whose links are unknown, by every route."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from crawler import CrawlError, CrawlSettings, crawl
from crawler.stage import export_unfinished
from idmap import ConvertError, ConvertSettings, convert
from tests.support.commands import graph, snapshot, write
from tests.support.dump_servers import Mirror, packed
from tests.support.xml_dumps import dump, revision

LOST = [re.sub("<text.*</text>", '<text bytes="20" />', revision(""))]
RING = {f"P{n:03}": f"[[P{(n + 1) % 197:03}]] [[Category:Ring]]" for n in range(197)}
# Two of 200 articles are exactly 1%, although they are half of their part.
PARTS = [
    RING,
    {
        "A": "[[Alias]] [[P000]]",
        "Alias": "#REDIRECT [[Linked]]",
        "Linked": LOST,
        "Alone": LOST,
        "Talk:A": LOST,
    },
]
CRAWL = Path("crawl")


@pytest.fixture
def mirror():
    with Mirror() as mirror:
        mirror.settings = CrawlSettings(source="wikitext", dump_url=mirror.site)
        yield mirror


def xml_files(parts):
    return [write(f"{number}.xml", dump(part)) for number, part in enumerate(parts)]


def unknown_pages(folder):
    out_links = np.load(Path(folder, "degrees.npy"))[:, 1]
    return {title for title, count in zip(graph(folder), out_links, strict=True) if count == -1}


@pytest.mark.parametrize("frontier", ["keep", "drop"])
def test_one_in_a_hundred_is_a_gap(mirror, frontier):
    mirror.publish(list(map(packed, PARTS)))
    settings = ConvertSettings(frontier=frontier)
    assert crawl(CRAWL, mirror.settings).gaps == {"no_text": 2}
    of_xml = convert(xml_files(PARTS), "xml", settings)
    assert of_xml.gaps == {"no_text": 2}
    assert unknown_pages("xml") == ({"Alone", "Linked"} if frontier == "keep" else set())
    assert graph("xml")["A"] == ({"Linked", "P000"} if frontier == "keep" else {"P000"})
    assert (of_xml.pages, of_xml.crawled_pages) == (200 if frontier == "keep" else 198, 198)
    assert convert(CRAWL, "numbers", settings).fingerprint == of_xml.fingerprint
    (CRAWL / "records-numbered.zip").unlink()
    assert convert(CRAWL, "text", settings).fingerprint == of_xml.fingerprint
    assert convert("xml", "again", settings).fingerprint == of_xml.fingerprint


def test_more_than_that_stops(mirror):
    parts = [*PARTS, {"Third": LOST}]
    problem = r"text of 3 of its 201 articles \('Alone', 'Linked', 'Third'\).*source='dump'"
    with pytest.raises(ConvertError, match=problem):
        convert(xml_files(parts), "graph")
    mirror.publish(list(map(packed, parts)))
    with pytest.raises(CrawlError, match=problem):
        crawl(CRAWL, mirror.settings)
    assert not (CRAWL / "records.txt").exists()


def test_a_newer_revision_in_another_file_makes_up_for_a_lost_text():
    newer = {"B": [revision("[[A]]", day="2026-08-02")]}
    assert not convert(xml_files([newer, {"A": "[[B]]", "B": LOST}]), "graph").gaps
    assert graph("graph") == {"A": {"B"}, "B": {"A"}}


def test_the_records_are_written_again_from_the_scans_alone(mirror):
    mirror.publish(list(map(packed, PARTS)), known={"A": ("Q1", "")})
    summary = crawl(CRAWL, mirror.settings)
    shutil.copytree(CRAWL, "before")
    for name in ("records.txt", "no-text.txt", "page-ids.npy", "categories.bin"):
        (CRAWL / name).unlink()
    # Wikimedia's own server would need a contact.
    offline, mirror.log = CrawlSettings(source="wikitext"), []
    assert export_unfinished(CRAWL, offline) == summary and not mirror.log
    after, before = snapshot(CRAWL), snapshot("before")
    del after["records-numbered.zip"], before["records-numbered.zip"]  # A zip holds its time.
    assert after == before
    (CRAWL / f"{mirror.parts[1]}.scan").unlink()
    with pytest.raises(CrawlError, match="yet to be scanned; run `wikisurf crawl`"):
        export_unfinished(CRAWL, offline)
