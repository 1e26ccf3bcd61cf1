"""Every source gives the categories of a real MediaWiki's own `categorylinks` table."""

import json
import sqlite3
import subprocess
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.commands import TYPED_CATEGORIES, records, write
from tests.support.crawled_categories import crawled_categories, crawled_tree
from tests.support.mariadb import mariadb
from tests.support.mediawiki import HOME, WIKIPEDIA_LIKE, Installation, free_site, serving

pytestmark = pytest.mark.integration

ODD = ['C++ & "Co"', "100% Who?", "AC/DC; It's", "Łódź: 東京", "007", "Back\\slash", "Help:Me"]
ARTICLES = {
    "Ada": "[[Category:People]] [[category:stubs|key]]",
    "Bohr": "[[Category:Physicists|Bohr, N.]] [[:Category:People]]",
    "Curie": "[[Category:physicists]] [[Category:Nuclear_physicists]] [[Category:Stubs]]",
    "Dirac": "[[Category:Nuclear physicists]] <!-- [[Category:People]] -->",
    "Euler": "[[Category:Fourth level]] [[Category:No page]]",
    "Fermi": "<nowiki>[[Category:People]]</nowiki> [[Alias]]",
    "Odd": " ".join(f"[[Category:{name}]]" for name in ODD),
    "Many": " ".join(f"[[Category:Number {n}]]" for n in range(510)),
}
ENGLISH = {title: f"[[Ada]] [[Bohr]] {text}" for title, text in ARTICLES.items()} | {
    "Alias": "#REDIRECT [[Fermi]]\n[[Category:People]] [[Category:Aliases]]",
    "Talk:Ada": "[[Category:People]]",
    "Category:People": "[[Category:Fourth level]]",
    "Category:Scientists": "[[Category:People]] [[Category:Scientists]]",
    "Category:Physicists": "[[Category:Scientists]] [[Category:No page]]",
    "Category:Nuclear physicists": "[[Category:Physicists]]",
    "Category:Fourth level": "[[Category:Nuclear physicists]]",
    "Category:Stubs": "__HIDDENCAT__",
    "Category:Folk": "#REDIRECT [[:Category:People]]",
    "Category:Empty": ".",
    **{f"Category:{name}": "[[Category:Oddities]]" for name in ODD[:4]},
}
CHINESE = {
    "Category:国家": ".",
    "Category:亞洲國家": "[[Category:國家]]",
    "Category:小作品": "__HIDDENCAT__",
    "中国": "[[日本]] [[Category:亚洲国家]] [[Category:小作品]]",
    "日本": "[[法国]] [[分类:亞洲國家]] [[Category:没有页面]]",
    "法国": "[[中国]] [[Category:國家]] [[Category:沒有頁面]]",
}
TOPICS = {"en": ["People", "No page", "Stubs", "Oddities", *ODD], "zh": ["国家", "没有页面"]}
TABLES = ("page", "redirect", "pagelinks", "page_props", "categorylinks")


class Truth:
    """What the wiki's database says."""

    def __init__(self, folder):
        self.folder, self.own, self.below = folder, defaultdict(set), defaultdict(set)
        rows = """SELECT page_namespace, page_title, page_is_redirect, cl_to
            FROM categorylinks JOIN page ON page_id = cl_from"""
        hidden = """SELECT page_title FROM page_props JOIN page ON page_id = pp_page
            WHERE pp_propname = 'hiddencat'"""
        with closing(sqlite3.connect(folder / "my_wiki.sqlite")) as database:
            self.hidden = {spaced(title) for (title,) in database.execute(hidden)}
            for namespace, title, is_redirect, category in database.execute(rows):
                if namespace == 14:
                    self.below[spaced(category)].add(spaced(title))
                elif namespace == 0 and not is_redirect:
                    self.own[spaced(title)].add(spaced(category))

    def members(self, category, depth):
        names = {category}
        for _ in range(99 if depth == "all" else depth):
            names = names.union(*(self.below[name] for name in names))
        return {title for title, own in self.own.items() if own & names}


def spaced(title):
    return (title.decode() if isinstance(title, bytes) else str(title)).replace("_", " ")


def installed(folder, language, pages):
    wiki = Installation(free_site(), pages, folder, language, WIKIPEDIA_LIKE)
    wiki.php("refreshLinks.php")  # During the import, some category pages did not exist yet.
    return wiki


@pytest.fixture(scope="module")
def wikis(tmp_path_factory):
    """{language: (address, truth)}"""
    folders = {language: tmp_path_factory.mktemp(language) for language in TOPICS}
    with (
        serving(installed(folders["en"], "en", ENGLISH)) as english,
        serving(installed(folders["zh"], "zh", CHINESE)) as chinese,
    ):
        yield {"en": (english, Truth(folders["en"])), "zh": (chinese, Truth(folders["zh"]))}


@pytest.mark.parametrize("language", TOPICS)
@pytest.mark.parametrize("way", ["html", "api", "filled in"])
def test_a_crawl_has_each_pages_own(wikisurf, wikis, language, way):
    site, truth = wikis[language]
    options = "--site", site, "--seeds", "all", "--source", "html" if way == "html" else "api"
    wikisurf("crawl", *options, *["--with-categories"] * (way == "api"))
    if way == "filled in":
        assert not Path("data/crawl/categories.jsonl").exists()
        wikisurf("crawl", "--with-categories")
    assert crawled_categories() == truth.own and len(truth.own) >= 3
    hidden = {title: own & truth.hidden for title, own in truth.own.items() if own & truth.hidden}
    assert crawled_categories(key="hidden") == hidden != {}


@pytest.mark.parametrize(
    ("language", "typed", "category", "depth"),
    [
        *(("en", "people", "People", depth) for depth in (0, 2, 3, "all")),
        *(("en", name, name, 1) for name in TOPICS["en"][1:]),
        ("zh", "國家", "国家", 1),
        ("zh", "分类:亚洲国家", "亞洲國家", 0),
    ],
)
def test_a_seed_category_comes_to_its_members(wikisurf, wikis, language, typed, category, depth):
    site, truth = wikis[language]
    wikisurf("crawl", "--site", site, "--seed-category", f"{typed}#{depth}", "--max-depth", 0)
    assert records().keys() == truth.members(category, depth)
    tree = crawled_tree()
    assert tree == {name: truth.below[name] for name in tree} and (category in tree) == bool(depth)


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        ("Phisicists", "did you mean 'Physicists'"),
        ("No pages", "did you mean 'No page'"),
        ("Folk", "redirects to 'Category:People'"),
        ("Empty", "comes to 0 pages"),
        ("Aliases", "comes to 0 pages"),
    ],
)
def test_a_seed_category_without_pages_is_an_error(wikisurf, wikis, typed, told):
    options = "--site", wikis["en"][0], "--seed-category", typed
    assert told in wikisurf("crawl", *options, code=1).err


def write_sql_dumps(folder, name):
    """The wiki's tables, loaded into MariaDB and dumped by it."""
    statements = "CREATE DATABASE wiki CHARACTER SET binary; USE wiki;"
    statements += (HOME / "maintenance/tables-generated.sql").read_text("utf-8")
    with closing(sqlite3.connect(folder / "my_wiki.sqlite")) as database:
        database.text_factory = bytes
        for table in TABLES:
            rows = database.execute(f"SELECT * FROM {table}")
            columns = ",".join(column[0] for column in rows.description)
            for row in rows:
                values = ",".join(map(literal, row))
                statements += f"INSERT INTO {table} ({columns}) VALUES ({values});\n"
    with mariadb(statements) as connection:
        for table in TABLES:
            dump = subprocess.check_output(["mariadb-dump", *connection, "wiki", table])
            write(folder / f"sql/{name}-20260901-{table}.sql", dump)


def literal(value):
    return f"X'{value.hex()}'" if isinstance(value, bytes) else json.dumps(value)


@pytest.mark.parametrize("language", TOPICS)
@pytest.mark.parametrize("source", ["xml", "sql", "html", "api"])
def test_every_source_gives_the_same_field_and_members(wikisurf, wikis, language, source):
    site, truth = wikis[language]
    if source == "sql":
        write_sql_dumps(truth.folder, f"{language}wiki")
    if source in ("xml", "sql"):
        wikisurf("run", "--input", truth.folder / ("dump.xml" if source == "xml" else "sql"))
    else:
        seeds = (f"--seed-category={topic}#all" for topic in TOPICS[language])
        wikisurf("run", "--site", site, "--source", source, "--seeds", "all", *seeds)

    def report(*options):
        fields = "--fields", "title,categories", "--top", "all", "--format", "json"
        result = wikisurf("report", *fields, *options)
        assert set(result.notices) <= {TYPED_CATEGORIES}
        return {row["title"]: row["categories"] for row in json.loads(result.out)}

    shown = {title: sorted(own - truth.hidden) for title, own in truth.own.items()}
    assert {title: own for title, own in report().items() if own} == shown
    for topic in TOPICS[language]:
        for depth in (0, 1, 3, "all"):
            if members := truth.members(topic, depth):
                assert report("--category", f"{topic}#{depth}").keys() == members, (topic, depth)


def test_a_refresh_sees_new_members_subcategories_and_hiding(wikisurf, tmp_path):
    pages = {"A": "[[B]] [[Category:Top]]", "B": "[[A]] [[Category:Top]]", "C": "[[A]]"}
    wiki = installed(tmp_path, "en", pages)
    with serving(wiki) as site:
        for source in ("html", "api"):
            options = "--site", site, "--source", source, "--dir", source
            wikisurf("crawl", *options, "--seed-category", "Top", "--max-depth", 0)
        for title, text in {
            "B": "[[A]]", "C": "[[A]] [[Category:Sub]]", "Category:Sub": "[[Category:Top]]",
            "Category:Top": "__HIDDENCAT__",
        }.items():  # fmt: skip
            wiki.php("edit.php", title, input=text)
        wiki.php("runJobs.php")
        for source in ("html", "api"):
            wikisurf("crawl", "--dir", source, "--refresh")
            assert crawled_categories(f"{source}/crawl") == {"A": {"Top"}, "C": {"Sub"}}
            assert crawled_categories(f"{source}/crawl", "hidden") == {"A": {"Top"}}
            assert crawled_tree(f"{source}/crawl") == {"Top": {"Sub"}, "Sub": set()}
