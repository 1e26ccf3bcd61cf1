"""A crawl of dumps fetches the run's siteinfo, and does without it where it must."""

import bz2
import gzip
import json
import zipfile
from pathlib import Path

import pytest

from crawler import CrawlSettings, crawl
from crawler.stage import export_unfinished
from tests.support.commands import TYPED_CATEGORIES, graph, meta, records, write
from tests.support.dump_servers import Mirror
from tests.support.dumps import tables
from tests.support.moments import after_each_kill
from tests.support.xml_dumps import GERMAN, dump, german_dump, siteinfo

NAME = "dewiki-20260901-siteinfo-namespaces.json.gz"
SAVED = Path("data/crawl", NAME)


@pytest.fixture
def mirror():
    with Mirror() as mirror:
        mirror.options = "--source", "wikitext", "--dump-url", mirror.site, "--site"
        mirror.german = *mirror.options, "de.wikipedia.org"
        yield mirror


def publish(mirror, content, date="20260901"):
    more = {NAME.replace("20260901", date): gzip.compress(content, mtime=0)} if content else {}
    mirror.publish([bz2.compress(german_dump().encode())], "dewiki", date, more=more)


def test_it_is_fetched_once_mended_replaced_and_deleted(wikisurf, mirror):
    publish(mirror, siteinfo())
    wikisurf("run", *mirror.german)
    assert graph()["A"] == {"B", "C"}
    mirror.log = []
    wikisurf("crawl")
    assert not mirror.log
    whole = SAVED.read_bytes()
    write(SAVED, whole[::-1])
    wikisurf("crawl")
    assert SAVED.read_bytes() == whole and not mirror.downloads
    publish(mirror, siteinfo(), "20261001")
    wikisurf("crawl", "--refresh")
    assert records()["A"] == {"B", "C"} and not SAVED.exists()
    publish(mirror, None, "20261101")
    wikisurf("crawl", "--restart")
    assert not list(Path("data").rglob("*siteinfo*"))


def test_a_refresh_leaves_a_users_file_of_that_name_alone(wikisurf, mirror):
    publish(mirror, siteinfo())
    wikisurf("crawl", *mirror.german)
    publish(mirror, siteinfo(), "20261001")
    own = Path(write(str(SAVED).replace("20260901", "20261001"), "mine"))
    assert "is in the way" in wikisurf("crawl", "--refresh", code=1).err
    assert own.read_text() == "mine"


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (siteinfo(), "the server lacks"),
        (b'{"error": {}}', "does not list namespaces"),
        (siteinfo(GERMAN | {6: "Fichier"}), "is of another wiki"),
    ],
    ids=["absent", "malformed", "foreign"],
)
def test_the_crawl_does_without_one_that_is_of_no_use(wikisurf, mirror, content, told):
    publish(mirror, content)
    if "lacks" in told:
        del mirror.files[f"/dewiki/20260901/{NAME}"]
    assert told in wikisurf("crawl", *mirror.german).err
    assert records()["A"] == {"B"}


@pytest.mark.parametrize("keep", [[], ["--keep-dumps"]])
def test_a_later_one_is_worth_another_scan_but_no_download(wikisurf, mirror, keep):
    publish(mirror, None)
    wikisurf("crawl", *mirror.german, *keep)
    publish(mirror, siteinfo())
    wikisurf("crawl", "--refresh")
    assert records()["A"] == ({"B", "C"} if keep else {"B"}) and len(mirror.downloads) == 1


@pytest.mark.integration
def test_no_kill_loses_the_aliases(wikisurf, mirror):
    publish(mirror, siteinfo())
    for _ in after_each_kill(lambda: wikisurf("crawl", *mirror.german)):
        wikisurf("crawl", *mirror.german)
        assert records()["A"] == {"B", "C"} and not list(Path("data").rglob("*.partial"))


def test_sql_dumps_come_with_it(wikisurf, mirror):
    files = {f"dewiki-20260901-{table}.sql.gz": text for table, text in tables().items()}
    files[NAME] = siteinfo(content=[0, 14])
    mirror.publish([], "dewiki", more={name: gzip.compress(text) for name, text in files.items()})
    assert (
        "in Kategorie (14)"
        in wikisurf("run", *["dump" if word == "wikitext" else word for word in mirror.german]).err
    )
    assert NAME in Path("data/crawl/downloads.txt").read_text()


def as_of_release_1_1(path):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    facts = json.loads(members["facts.json"])
    del facts["wiki"]["dotted_i"], facts["wiki"]["content_namespaces"]
    members["facts.json"] = json.dumps({key: facts[key] for key in ("wiki", "rules", "counts")})
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("language", "typed", "title"), [("zh", "中國", "中国"), ("tr", "il", "İl")]
)
def test_the_language_counts_in_a_crawl_and_in_its_earlier_scans(
    wikisurf, mirror, language, typed, title
):
    pages = {"A": f"[[{typed}]]<ref>[[A]] [[B]]</ref>{{{{Box|a=[[A]]}}}}", title: "Text"}
    xml = dump(pages, f"https://{language}.wikipedia.org/wiki/A")
    mirror.publish([bz2.compress(xml.encode())], f"{language}wiki")
    told = wikisurf("run", *mirror.options, f"{language}.wikipedia.org").err
    assert "dropped: in template 1, in reference 2" in told and told.count("notice") == told.count(
        TYPED_CATEGORIES
    )
    assert graph()["A"] == {title} and meta("data/crawl")["summary"]["links_in_references"] == 2
    as_of_release_1_1(next(Path("data/crawl").glob("*.scan")))
    settings = CrawlSettings(f"{language}.wikipedia.org", "wikitext", dump_url=mirror.site)
    gaps = {"older_rules": 1} if language == "tr" else {}
    assert crawl("data/crawl", settings).gaps == gaps
    assert export_unfinished(Path("data/crawl"), settings).gaps == gaps
    assert records()["A"] == {title} and len(mirror.downloads) == 1
    assert crawl("data/crawl", settings, refresh=True).gaps == {}
    assert len(mirror.downloads) == (2 if language == "tr" else 1)
