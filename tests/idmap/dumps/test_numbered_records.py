"""A wikitext crawl's text is what plain Python would write, and its numbers give the same graph."""

import io
import shutil
import zipfile
from pathlib import Path
from unittest import mock
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crawler.wikitext.batches import Rules
from crawler.wikitext.join import JoinedDump
from crawler.wikitext.numbered_scans import NumberedScans
from crawler.wikitext.scan import scan_file
from crawler.wikitext.to_records import write_dump_records
from idmap import ConvertError, ConvertSettings, convert
from tests.support.commands import snapshot, write
from tests.support.xml_dumps import dump, page, revision
from wikisurf_core.files.input_file import InputFile

NUMBERED, RECORDS = Path("crawl/records-numbered.zip"), Path("crawl/records.txt")
TITLES = ["A", "AB", "A B", "B", "Łódź", 'O\'B "x"', "A: B", "Z", "Talk:A", "Talk:B", "User:A"]
titles = st.sampled_from(TITLES)
# A page is a list of links, or the target of its redirect.
wikis = st.dictionaries(titles, st.lists(titles, min_size=1, max_size=6) | titles, min_size=3)
PETS = {"Cat": ["Dog"], "Dog": ["Cat", "Elk"], "Elk": [], "Moggy": "Cat"}


def wikitext(content):
    if isinstance(content, str):
        return f"#REDIRECT [[{content}]]"
    return "Text " + " ".join(f"[[{title}]]" for title in content)


def joined(files, namespaces=("0",), progress=lambda *news: None):
    rules = Rules("prose", namespaces, "https://en.wikipedia.org")
    shutil.rmtree("crawl", ignore_errors=True)
    Path("crawl").mkdir()
    numbered = NumberedScans(io.BytesIO(), io.BytesIO())
    for xml in files:
        file = InputFile(Path(write("dump.xml", xml)))
        scan = Path(f"{len(numbered.scans)}.scan")
        numbered.add(scan_file(file, scan, rules, lambda size: None), progress)
    return write_dump_records(JoinedDump(numbered, progress), Path("crawl"), "2026-09-01", progress)


def crawled(pages, namespaces=("0",)):
    texts = [(title, wikitext(content)) for title, content in pages.items()]
    with (
        mock.patch("wikisurf_core.arrays.link_runs.LINKS_PER_RUN", 3),
        mock.patch("wikisurf_core.arrays.link_runs.PAGES_AT_ONCE", 2),
        mock.patch("crawler.wikitext.to_records.LINES_AT_ONCE", 2),
        mock.patch("crawler.wikitext.join.NAMES_AT_ONCE", 3),
        mock.patch("crawler.wikitext.xml_dump.BYTES_PER_READ", 1000),
    ):
        return joined([dump(dict(texts[::2])), dump(dict(texts[1::2]))], namespaces)


def outcome(**settings):
    shutil.rmtree("graph", ignore_errors=True)
    try:
        summary = convert("crawl", "graph", ConvertSettings(**settings))
    except ConvertError as error:
        return str(error)
    return summary, {name: data for name, data in snapshot("graph").items() if "sql" not in name}


def url(title):
    return "https://en.wikipedia.org/wiki/" + quote(title.replace(" ", "_"), safe=":")


@given(wikis)
def test_the_files_are_those_that_plain_python_writes(pages):
    summary = crawled(pages)
    is_article = {title: not title.startswith(("Talk:", "User:")) for title in TITLES}
    pages = {title: pages[title] for title in sorted(pages, key=url) if is_article[title]}
    redirects = {title: to for title, to in pages.items() if isinstance(to, str)}
    links = {
        title: sorted(map(url, pages.keys() & set(to) - {title}))
        for title, to in pages.items()
        if title not in redirects
    }
    missing = sorted({url(to) for to in redirects.values() if to not in pages and is_article[to]})
    assert RECORDS.read_text() == "".join(
        f"{url(title)}\t{{{','.join(map(repr, to))}}}\n" for title, to in links.items()
    )
    assert Path("crawl/redirects.tsv").read_text() == "".join(
        f"{url(title)}\t{url(to)}\n" for title, to in redirects.items()
    )
    assert Path("crawl/missing.txt").read_text().split() == missing
    red = sum(to not in pages and is_article[to] for title in links for to in pages[title])
    assert (summary.pages, summary.links) == (len(links), sum(map(len, links.values())))
    assert (summary.redirects, summary.missing) == (len(redirects), len(missing))
    assert summary.red_links == red


namespaces = st.sampled_from([("0",), ("0",), ("0", "1"), ("1",), ("all",)])


@pytest.mark.integration
@given(
    wikis,
    namespaces,
    st.fixed_dictionaries(
        {},
        optional={
            "namespaces": namespaces,
            "exclude": st.lists(titles | st.just("A*"), max_size=2),
            "frontier": st.just("drop"),
            "self_links": st.just("keep"),
        },
    ),
)
def test_the_numbers_give_the_graph_and_summary_that_the_text_gives(pages, scanned, settings):
    crawled(pages, scanned)
    settings = {"namespaces": scanned} | settings
    of_numbers = outcome(**settings)
    NUMBERED.unlink()
    assert of_numbers == outcome(**settings)


def test_each_way_to_drop_a_link_is_counted_alike_without_parsing_the_text():
    redirects = {"Back": "Cat", "Broken": "Nowhere", "Loop": "Loop", "Out": "Talk:Cat"}
    redirects |= {"Gone": "Elk", "Broken too": "Eel", "Puppy": "Dog"}
    crawled(PETS | redirects | {"Cat": [*redirects, "Dog", "Red"]})
    with mock.patch("idmap.numbering.from_text.read_raw_names", None):
        summary, files = outcome(exclude=["E*"])
    assert summary.dropped == {
        "self_link": 1, "missing_page": 1, "redirect_loop": 1, "other_namespace": 1,
        "excluded": 3, "repeated": 1,
    }  # fmt: skip
    NUMBERED.unlink()
    assert (summary, files) == outcome(exclude=["E*"])


@pytest.mark.parametrize(("namespace", "prefix"), [("0", ""), ("1", "Talk:")])
def test_fewer_namespaces_can_be_converted_than_were_crawled(namespace, prefix):
    pages = {"A": ["B", "Talk:A"], "B": [], "Talk:A": ["Talk:B", "A"], "Talk:B": []}
    crawled(pages, ("all",))
    summary, files = outcome(namespaces=[namespace])
    assert files["idmap.tsv"].decode() == f"0\t{url(prefix)}A\n1\t{url(prefix)}B\n"
    assert summary.dropped == {"other_namespace": 3}


def test_a_redirects_target_in_a_namespace_that_was_not_crawled_becomes_a_page():
    crawled(PETS | {"Elk": ["Out"], "Out": "Talk:Cat"})
    summary, _ = outcome(namespaces=["all"])
    assert (summary.pages, summary.crawled_pages, summary.links) == (4, 3, 4)


@pytest.mark.parametrize("name", ["records.txt", "redirects.tsv"])
def test_text_that_was_edited_wins_over_the_numbers(name):
    crawled(PETS | {"Elk": ["Moggy"]})
    before, path = outcome(), Path("crawl", name)
    path.write_text(path.read_text().replace("/Cat'", "/Ant'").replace("/Cat\n", "/Ant\n"))
    after = outcome()
    assert b"/Ant" in after[1]["idmap.tsv"] and after != before


@pytest.mark.integration
def test_damage_anywhere_in_the_numbers_leaves_the_result_as_it_is():
    crawled(PETS)
    whole, expected = NUMBERED.read_bytes(), outcome()
    for at in range(0, len(whole), 13):
        NUMBERED.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        assert outcome() == expected, at


def test_numbers_that_have_lost_a_member_are_not_used():
    crawled(PETS)
    expected = outcome()
    with zipfile.ZipFile(NUMBERED) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if name != "links-0"}
    with zipfile.ZipFile(NUMBERED, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    assert outcome() == expected


def test_of_a_page_in_several_files_only_the_newest_version_counts():
    def file(*versions):
        pages = "".join(page(title, [revision(*rest)]) for title, *rest in versions)
        return dump({}).replace("</mediawiki>", f"{pages}</mediawiki>")

    same_second = "2026-08-01", "wikitext"
    joined([
        file(("A", "[[B]]", "2026-03-01"), ("B", "[[A]]", "2026-01-01"), ("C", "[[A]]")),
        file(("B", "[[C]]", "2026-02-01"), ("A", "[[C]]", "2026-02-01"), ("D", "[[A]]")),
        file(("D", "[[C]]", *same_second, 3), ("D", "[[B]]", *same_second, 2)),
    ])  # fmt: skip
    assert RECORDS.read_text().replace(url(""), "") == "A\t{'B'}\nB\t{'C'}\nC\t{'A'}\nD\t{'C'}\n"


def test_each_long_step_reports_its_progress():
    tasks = set()

    def progress(task, done, total):
        tasks.add(task)

    joined([dump({title: wikitext(to) for title, to in PETS.items()})], progress=progress)
    convert("crawl", "graph", progress=progress)
    assert tasks >= {
        "numbering the names in part 1", "sorting pages",
        "listing pages", "writing redirects.tsv", "joining links", "writing records.txt",
        "reading bytes", "naming pages", "reading links", "writing pages",
    }  # fmt: skip
