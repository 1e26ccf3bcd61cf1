"""A crawl's records are those of a new crawl with its settings, whatever ran before."""

import random
from collections import Counter
from pathlib import Path

import pytest

from crawler import CrawlError, CrawlSettings, crawl
from crawler.stage import export_unfinished
from crawler.store.contents import CrawlContents
from tests.support.commands import records, snapshot, write
from tests.support.graphs import linked_pages

FOLDER = Path("data/crawl")
CHAIN = {"A": ["B"], "B": ["C"], "C": ["D"], "D": ["A"], "Island": ["A"]}


def files(folder):
    return {name: data for name, data in snapshot(folder).items() if "state" not in name}


@pytest.fixture
def tangled(wiki, monkeypatch):
    """More titles are linked than are looked up, and they are of every kind."""
    monkeypatch.setattr("crawler.walk.lookups.FEWEST_TITLES", 5)
    monkeypatch.setattr("crawler.walk.lookups.TITLES_PER_CRAWLED_PAGE", 1)
    chance, pages = random.Random(1), linked_pages(40, links=2)
    aliases = {f"Alias {number}": f"Page {number % 45}" for number in range(50)}
    for links in pages.values():
        links += [*chance.sample(sorted(aliases), 2), f"Red {chance.randrange(9)}"]
    pages["Page 0"].append("To talk")
    categories = {title: [f"Kind {number % 4}"] for number, title in enumerate(pages)}
    categories |= {"Category:Kind 1": ["Kind 0"], "Category:Kind 3": ["Kind 2"]}
    props = {title: (f"Q{number + 1}", "") for number, title in enumerate(pages) if number % 3}
    return wiki(
        pages, redirects=aliases | {"To talk": "Talk:Gone"}, categories=categories, props=props
    )


@pytest.mark.parametrize("source", ["html", "api"])
@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_settings_ends_like_a_new_folder(tangled, source, seed):
    chance, fetched = random.Random(seed), Counter()
    for step in range(8):
        seeds = chance.choice(
            [
                {},
                {"seed": [f"Page {chance.randrange(40)}", f"Alias {chance.randrange(40)}"]},
                {"seed_category": f"Kind {chance.randrange(4)}"},
                {"seeds": "all"},
            ]
        )
        settings = CrawlSettings(
            tangled.site,
            source,
            max_pages=chance.choice([3, 12, 25, "all"]),
            max_depth=chance.choice([0, 1, 2, None]),
            order=chance.choice(["importance", "breadth"]),
            with_categories=chance.random() < 0.3,
            **seeds,
        )
        tangled.log = []
        summary = crawl(FOLDER, settings, refresh=chance.random() < 0.2)
        fetched.update(title for title in tangled.fetched if title in tangled.pages)
        assert summary == crawl(f"new{step}", settings), settings
        assert files(FOLDER) == files(f"new{step}"), settings
        tangled.log = []
        write(FOLDER / "records.txt", "damaged")
        assert export_unfinished(FOLDER, settings) == summary and not tangled.log
        assert files(FOLDER) == files(f"new{step}"), settings
    assert max(fetched.values(), default=1) == 1


@pytest.mark.parametrize(
    ("settings", "pages"),
    [
        ({"max_pages": 2}, {"A", "B"}),
        ({"max_depth": 0}, {"A"}),
        ({"seed": "Island", "max_depth": 1}, {"Island", "A"}),
    ],
)
def test_earlier_pages_leave_the_records_and_come_back_without_a_request(wiki, settings, pages):
    server = wiki(CHAIN)
    crawl(FOLDER, CrawlSettings(server.site))
    crawl(FOLDER, CrawlSettings(server.site, **settings))
    assert records().keys() == pages
    server.log = []
    crawl(FOLDER, CrawlSettings(server.site))
    assert records().keys() == set("ABCD") and not server.fetched


def test_an_interrupted_crawl_exports_only_pages_of_its_own_settings(wiki):
    def press_ctrl_c(task, done, total):
        if "C" in server.fetched:
            raise KeyboardInterrupt

    server = wiki(CHAIN)
    crawl(FOLDER, CrawlSettings(server.site, seed=["Island", "B"], max_depth=0))
    settings = CrawlSettings(server.site, seed="A")
    with pytest.raises(CrawlError, match="has not fetched its seeds"):
        export_unfinished(FOLDER, settings)
    with pytest.raises(KeyboardInterrupt):
        crawl(FOLDER, settings, progress=press_ctrl_c)
    summary = export_unfinished(FOLDER, settings)
    assert records().keys() == {"A", "B"}
    assert (summary.stopped_because, summary.gaps) == ("it was interrupted", {})


@pytest.mark.parametrize("has_api", [True, False])
@pytest.mark.parametrize(("typo", "told"), [("Iland", "has no page"), ("a|b", "is no title")])
def test_a_typed_seed_that_is_no_page_stops_and_leaves_the_records(wiki, has_api, typo, told):
    server = wiki(CHAIN)
    server.interfere = lambda seen: not has_api and "api.php" in seen.path and (404, {}, "")
    site = f"{server.site}/wiki/A"
    summary = crawl(FOLDER, CrawlSettings(site, seed="A"))
    assert summary.gaps == ({} if has_api else {"no_api": 1})
    assert export_unfinished(FOLDER, CrawlSettings(site, seed="A")) == summary
    before = files(FOLDER)
    with pytest.raises(CrawlError, match=told):
        crawl(FOLDER, CrawlSettings(site, seed=["Island", typo]))
    assert files(FOLDER) == before
    assert not has_api or CrawlContents(FOLDER).saved.pages == 4


def test_a_typed_seed_that_was_a_red_link_is_asked_for_again(wiki):
    server = wiki({"A": ["New"]})
    crawl(FOLDER, CrawlSettings(server.site))
    server.edit("New", ["A"])
    assert crawl(FOLDER, CrawlSettings(server.site, seed="New")).pages == 2


def test_a_missing_page_in_a_seeds_file_is_only_counted(wiki, caplog):
    caplog.set_level("INFO")
    seeds = write("seeds.txt", "A\nIland\n")
    assert crawl(FOLDER, CrawlSettings(wiki(CHAIN).site, seeds=seeds)).pages == 4
    assert "1 of 2 seeds do not exist" in caplog.text
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
