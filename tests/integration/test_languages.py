"""A real MediaWiki's XML gives the graph of its own link table, whatever its language's rules."""

import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pytest
import requests

from crawler.store.state import open_state
from tests.support.commands import graph, meta, records, write
from tests.support.mediawiki import WIKIPEDIA_LIKE, Installation, free_site, serving

pytestmark = pytest.mark.integration


def typing(links, pages, redirects):
    """Each link is typed on a page of its own, so that no link hides another's loss."""
    return (
        dict.fromkeys(pages, ".")
        | {title: f"#REDIRECT [[{target}]]" for title, target in redirects.items()}
        | {f"{number}": f"[[{link}]]" for number, link in enumerate(links)}
    )


CHINESE = typing(
    [
        "中國", "中国", "中華人民共和国", "臺灣", "台湾", "长江#源頭|江", "頭髮", "发展", "乾隆",
        "干燥", "後", "后", "歷史", "历史", "神州大陸", "壞的", "Help:說明", "說明", "NBA球員",
        "nBA球員", "不存在的頁面", "看著", "卫生", "“引号”", "星際:航行", "香港裏", "資訊=%",
        "印表機", "軟體", "雪梨歌劇院", "网络", "的士", "國际",
    ],
    [
        "中国", "中华人民共和国", "台灣", "長江", "头发", "發展", "干隆", "乾燥", "後", "后",
        "歷史", "Help:说明", "NBA球员", "看着", "衞生", "「引號」", "星际:航行", "香港里", "资讯=%",
        "打印机", "软件", "悉尼歌剧院", "網路", "計程車", "国际", "國際",
    ],
    {"历史": "中国", "神州大陆": "中国", "坏的": "中國"},
) | {"汉语": "[[漢語]] [[中國]]", "发现": "[[發现]]", "發現": "[[發现]]"}  # fmt: skip
SERBIAN = typing(
    [
        "Srbija", "srbija", "Београд", "Novi Сад", "Ljubljana", "LJUBAV", "Njegoš", "Džep", "Ђаво",
        "Injekcija", "In!jekcija", "Nadživeti", "Konj", "Коњ", "Petar II Karađorđević", "XX vek",
        "Vitamin C", "Rat (I-II)", "Niš", "Ниш", "SRB", "Loša", "Help:Uvod", "Помоћ:Uvod", "Uvod",
        "Quark", "Nema", "Džon Vejn#Život", "Љубав и мода", "Help:Начин", "Reка",
    ],
    [
        "Србија", "Beograd", "Нови Сад", "Љубљана", "ЉУБАВ", "Његош", "Џеп", "Đavo", "Инјекција",
        "Надживети", "Коњ", "Петар II Карађорђевић", "XX век", "Витамин Ц", "Рат (I-ИИ)", "Niš",
        "Ниш", "Help:Увод", "Qуарк", "Џон Вејн", "Ljubav i moda", "Help:Način", "Reka", "Река",
    ],
    {"СРБ": "Србија", "Лоша": "Srbija"},
) | {"Сам": "[[Sam]] [[Srbija]]"}  # fmt: skip
TURKISH = typing(
    ["ilçe", "İlçe", "Ilçe", "ırmak", "irmak", "istanbul#A", "Help:içerik", ":il", "ist", "şiir"],
    ["İlçe", "Ilçe", "Irmak", "İstanbul", "Help:İçerik", "İl", "Şiir"],
    {"İst": "istanbul"},
)  # fmt: skip
GERMAN = typing(
    [
        "Bild:F.png|mini|verweis=Ziel|Text", "Datei:F.png|link=Ziel", "Bild:F.png|Verweis=Ziel",
        "Bild:F.png|mini|Ein [[Ziel]]", "Benutzerin:Ada", "H:Start", "Bild:F.png|verweis=H:Start",
    ],
    ["Ziel", "Benutzer:Ada", "Hilfe:Start"],
    {},
) | {"Galerie": "<gallery>\nF.png|verweis=Ziel\n</gallery>"}  # fmt: skip


def link_table(folder):
    """The graph by page id, through redirects, without red links and self-links."""
    with closing(sqlite3.connect(folder / "my_wiki.sqlite")) as database:
        pages = "SELECT page_id FROM page WHERE NOT page_is_redirect"
        targets = """SELECT {0}_from, page_id FROM {1}
            JOIN page ON page_namespace = {0}_namespace AND page_title = {0}_title"""
        links = {page: set() for (page,) in database.execute(pages)}
        redirects = dict(database.execute(targets.format("rd", "redirect")))
        for source, target in database.execute(targets.format("pl", "pagelinks")):
            if source in links and (end := redirects.get(target, target)) in links.keys() - {
                source
            }:
                links[source].add(end)
    exported = ElementTree.parse(folder / "dump.xml").iterfind("{*}page")
    titles = {int(page.findtext("{*}id")): page.findtext("{*}title") for page in exported}
    return {titles[page]: {titles[end] for end in ends} for page, ends in links.items()}


def installed(pages, folder, language, settings=""):
    wiki = Installation(free_site(), pages, folder, language, WIKIPEDIA_LIKE + settings)
    wiki.php("refreshLinks.php")  # During the import, some of the targets did not exist yet.
    return wiki


@pytest.mark.parametrize(
    ("language", "pages", "linking"), [("zh", CHINESE, 26), ("sr", SERBIAN, 25), ("tr", TURKISH, 9)]
)
def test_xml_gives_the_graph_of_the_link_table(wikisurf, tmp_path, language, pages, linking):
    installed(pages, tmp_path, language)
    wikisurf("convert", tmp_path / "dump.xml", "--namespaces", "all")
    assert graph() == link_table(tmp_path)
    assert sum(map(bool, graph().values())) >= linking


@pytest.mark.parametrize("version", [1, 2])
def test_with_its_siteinfo_so_does_a_wiki_with_aliases(wikisurf, tmp_path, version):
    wiki = installed(GERMAN, tmp_path, "de", "$wgNamespaceAliases['H'] = NS_HELP;")
    query = {"action": "query", "meta": "siteinfo", "format": "json", "formatversion": version}
    with serving(wiki) as site:
        parts = {"siprop": "general|namespaces|namespacealiases|magicwords"}
        reply = requests.get(f"{site}/w/api.php", query | parts, timeout=60)
    command = "convert", tmp_path / "dump.xml", "--namespaces", "all"
    wikisurf(*command)
    assert meta("data/graph")["summary"]["gaps"] == {"unnamed_namespaces": 1}
    assert graph() != link_table(tmp_path)
    write(tmp_path / "siteinfo-namespaces.json", reply.content)
    assert "notice" not in wikisurf(*command).err and graph() == link_table(tmp_path)


def test_seeds_that_were_saved_with_the_wrong_capital_are_read_again(wikisurf, tmp_path):
    with serving(installed({"İl": "[[Il]]", "Il": "[[A]]", "A": "."}, tmp_path, "tr")) as site:
        options = "--site", site, "--seeds", write("seeds.txt", "il\n"), "--max-depth", 0
        wikisurf("crawl", *options)
        with open_state(Path("data/crawl")) as state:
            state.set_note("seeds", state.note("seeds") | {"slugs": ["Il"]})
        wikisurf("crawl", "--refresh")
    assert records().keys() == {"İl"}


def test_a_crawl_learns_the_capital_and_the_content_namespaces(wikisurf, tmp_path):
    pages = {"İl": "[[ilçe]] [[Ek:Liste]]", "Il": ".", "İlçe": ".", "Ek:Liste": "[[il]]"}
    settings = """$wgExtraNamespaces[3000] = 'Ek'; $wgContentNamespaces[] = 3000;
        if (MW_ENTRY_POINT === 'api' && file_exists(__DIR__ . '/off')) {
            http_response_code(403); exit;
        }"""
    with serving(installed(pages, tmp_path, "tr", settings)) as site:
        for folder, source in (("api", "api"), ("html", "html"), ("no-api", "html")):
            if folder == "no-api":
                write(tmp_path / "off", "")
            options = "--site", site, "--source", source, "--seed", "il", "--dir", folder
            told = wikisurf("run", *options).err
            assert graph(f"{folder}/graph") == {"İl": {"İlçe"}, "İlçe": set()}
            assert "in Ek (3000); to rank those too, give --namespaces 0,3000" in told
            told = wikisurf("run", *options, "--namespaces", "0,3000", "--restart").err
            assert "leaves out" not in told and graph(f"{folder}/graph")["Ek:Liste"] == {"İl"}
