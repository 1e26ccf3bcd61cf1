"""A byte-order mark decides. Otherwise a file is UTF-8, or in the encoding that the user names."""

from pathlib import Path

import pytest

from idmap import ConvertError
from tests.support.commands import graph, write
from tests.support.converting import converted
from wikisurf_core.files.decoding import DecodingError, read_text
from wikisurf_core.system.spelling import on_the_command_line
from wikisurf_core.tables.page_lists import page_lists
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki

TITLES = {"cp1252": "Café", "cp1251": "Москва", "gbk": "北京", "big5": "臺北", "shift_jis": "東京"}


@pytest.mark.parametrize(("encoding", "title"), TITLES.items())
def test_a_code_page_is_never_guessed(encoding, title):
    content = f"source,target\r\nA,B\r\nB,{title}\r\n".encode(encoding)
    advice = r"input:3: not UTF-8 text.*CSV UTF-8.*--encoding cp1252.*cp1251.*gbk"
    with on_the_command_line(), pytest.raises(ConvertError, match=advice):
        converted(content)
    converted(content, encoding=encoding)
    assert graph("graph") == {"A": {"B"}, "B": {title}, title: set()}


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le"])
def test_zero_bytes_are_no_mark(encoding):
    content = "A,B\nB,A\n".encode(encoding)
    for wrong in (None, "utf-16"):
        with pytest.raises(ConvertError, match=r"input:1: .*encoding="):
            converted(content, encoding=wrong)
    assert converted(content, encoding=encoding).links == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_mark_overrules_the_option(encoding):
    converted("\ufeffA,Café\n".encode(encoding), encoding="cp1251")
    assert graph("graph") == {"A": {"Café"}, "Café": set()}


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "fault"), [("cp1252", b"\x81"), ("gbk", b"\x81"), ("utf-16", b"\0\xd8")]
)
def test_a_fault_in_any_encoding_has_its_line(encoding, fault, ending, monkeypatch):
    monkeypatch.setattr("wikisurf_core.files.decoding.CHUNK_BYTES", 101)
    content = (f"A,é{ending}" * 70 + "B,").encode(encoding) + fault
    with pytest.raises(ConvertError, match=f"(?i)input:71: not {encoding}") as refusal:
        converted(content, encoding=encoding)
    # The option cannot overrule the mark of UTF-16, so it is no way out there.
    assert ("encoding=" in str(refusal.value)) == (encoding != "utf-16")


def test_the_option_applies_to_names_too():
    names = str(write("names", "1 Rome\n2 Москва\n".encode("cp1251")))
    with pytest.raises(ConvertError, match=r"names:2: not UTF-8 text.*encoding="):
        converted("1 2\n", names=names)
    converted("1 2\n", names=names, encoding="cp1251")
    assert graph("graph") == {"Rome": {"Москва"}, "Москва": set()}


def test_other_files_are_told_only_to_be_saved_as_utf8():
    content, advice = (
        "0\tRome\n1\tCafé\n".encode("cp1252"),
        r":2: not (UTF|utf)-8 text; save.* UTF-8$",
    )
    with pytest.raises(DecodingError, match=advice):
        read_text(write("config.yaml", content))
    with pytest.raises(DecodingError, match=advice):
        list(page_lists(write("pages", content), builtin_wiki(ENGLISH_WIKIPEDIA)))
    write("idmap.tsv", content)
    with pytest.raises(ConvertError, match=advice):
        converted("0 [1.0,{1}]\n")
    write("crawl/records.txt", "A\t{'B'}\nCafé\t{}\n".encode("cp1252"))
    builtin_wiki(ENGLISH_WIKIPEDIA).save(Path("crawl"))
    with pytest.raises(ConvertError, match=advice):
        converted(["crawl"])
