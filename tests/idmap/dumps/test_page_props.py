import gzip

import pytest

from idmap import ConvertError
from tests.support.commands import props, table, write
from tests.support.converting import converted
from tests.support.dumps import page_props, tables, write_dumps
from tests.support.xml_dumps import dump, page_id

ODD = 'It\'s \\ "x"\n),(東京\0' + "long " * 400
# 14 is a category called A, 20 a redirect, and 99 was made after the page table was dumped.
PROPS = {10: ("Q1", ODD), 11: ("Q999999999", ""), 13: ("", "Alone"), 14: ("Q14", "Category")}
PROPS |= {20: ("Q20", "Redirect"), 99: ("Q99", "")}


@pytest.mark.parametrize("folder", ["chwiki-20240501", "chwiki-current-layout"])
def test_real_dumps_give_exactly_their_expected_items(wikisurf, public_data, folder):
    (path,) = public_data.glob("page-props/*.sql.gz")
    wikisurf("run", "--input", public_data / "dumps" / folder, "--input", path)
    expected = table(public_data / "page-props/expected-wikidata.tsv")
    found = {title: item for title, (item, _) in props(wikisurf).items()}
    assert found == {row["title"]: row["wikidata"] for row in expected if row["wikidata"]}
    assert len(found) == 573


@pytest.mark.parametrize("between", [",", ",\n"])
def test_only_a_pages_own_props_count(wikisurf, between):
    (folder,) = write_dumps(tables())
    assert "page_props" in wikisurf("run", "--input", folder, "--fields", "wikidata").err
    write_dumps({"page_props": page_props(PROPS, between)})
    wikisurf("run")
    assert props(wikisurf) == {"A": PROPS[10], "B": PROPS[11], "Lonely": PROPS[13]}


def test_xml_is_joined_by_page_id(wikisurf):
    pages = {"Cat": "[[Dog]]", "Dog": "[[Moggy]]", "Moggy": "#REDIRECT [[Cat]]"}
    write("dumps/enwiki-20260901-pages-articles.xml", dump(pages))
    known = {"Cat": ("Q146", "Pet"), "Moggy": ("Q9", "")}
    write_dumps(
        {"page_props": page_props({page_id(t): p for t, p in known.items()})}, "enwiki-20260901"
    )
    wikisurf("run", "--input", "dumps")
    assert props(wikisurf) == {"Cat": known["Cat"]}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("frwiki-20260901-", page_props(PROPS), "is of frwiki"),
        ("dewiki-20260801-", page_props(PROPS), "is of the run 20260801"),
        ("", page_props(dict.fromkeys(range(500, 509), ("Q1", ""))), "page id that is not in"),
        ("", page_props(PROPS)[:-60], "page_props.sql.gz"),
    ],
    ids=["wiki", "run", "ids", "cut off"],
)
def test_a_table_that_does_not_belong_is_refused(name, text, message):
    with pytest.raises(ConvertError, match=message):
        converted([*write_dumps(tables()), write(f"{name}page_props.sql.gz", gzip.compress(text))])
