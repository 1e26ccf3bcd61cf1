from pathlib import Path

import pytest

from crawler import CrawlError
from crawler.walk.seeds import read_seed_file, usable_slugs
from tests.support.commands import records, write
from tests.support.graphs import linked_pages
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki

W = "https://en.wikipedia.org/wiki/"
EXPECTED = ["Caf%C3%A9", "Washington,_D.C.", "%22Heroes%22", "%2B44"]
PLAIN = 'Café\nWashington, D.C.\n"Heroes"\n+44\n'


def slugs(content):
    wiki = builtin_wiki(ENGLISH_WIKIPEDIA)
    return usable_slugs(read_seed_file(write("seeds", content), wiki), wiki)


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.replace("\n", "\r\n").encode(e) for e in ("utf-8-sig", "utf-16")),
        '# mine\n\n  café \nCaf%C3%A9\nWashington,_D.C.\n"Heroes"\n+44',
        f"http://en.m.wikipedia.org/wiki/Café\nen.wikipedia.org/wiki/Washington,_D.C.\n{W}%22Heroes%22#x\n/wiki/+44",
        'position,title\n1,Café\n2,"Washington, D.C."\n3,"""Heroes"""\n4,\'+44\n',
        'My list;\n\nTitle;URL\nwrong;/wiki/Café\nWashington, D.C.;\n;./"Heroes"\n+44\n',
        'title\nCafé\nWashington, D.C.\n"""Heroes"""\n+44\n',
    ],
)
def test_seed_files_as_people_save_them(content):
    assert slugs(content) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-16-le", "cp1252"])
def test_the_encoding_of_a_seed_file_is_not_guessed(encoding):
    with pytest.raises(CrawlError, match="save the file as UTF-8"):
        slugs(PLAIN.encode(encoding))


def test_unusable_lines_are_counted_and_the_first_shown(caplog):
    caplog.set_level("INFO")
    assert slugs("Cat\na|b\nhttps://example.org/\nfr:Chat\n[x]\n") == ["Cat"]
    assert "skipped 4 seeds" in caplog.text and "seeds:2: 'a|b'" in caplog.text
    assert "[x]" not in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "there are none"),
        (b"# nothing\n", "there are none"),
        (bytes(range(256)), "binary data"),
        (b"PK\x03\x04rest", "damaged or locked zip archive"),
    ],
)
def test_a_file_without_seeds_is_refused(content, cause):
    with pytest.raises(CrawlError, match=cause):
        slugs(content)


def test_a_report_steers_the_next_crawl_even_after_the_file_is_gone(wikisurf, wiki):
    server = wiki(linked_pages(30))
    top = wikisurf("run", "--site", server.site, "--top", 5, "--format", "csv")
    options = "--site", server.site, "--seeds", write("top.csv", top.out), "--max-depth", 0
    wikisurf("crawl", "--dir", "next", *options)
    Path("top.csv").unlink()
    wikisurf("crawl", "--dir", "next")
    assert records("next/crawl").keys() == top.scores.keys()
