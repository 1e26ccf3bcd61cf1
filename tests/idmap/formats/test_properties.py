"""Round trips and fuzzing. HYPOTHESIS_PROFILE=thorough runs many more examples."""

import csv
import io
import json
import shutil
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from crawler.store.outcomes import page
from crawler.store.record_files import _line
from idmap import ConvertError, IdMap
from idmap.formats.batches import BatchBuilder
from idmap.formats.fields import split_fields
from idmap.formats.link_file import is_ignored
from idmap.formats.link_lists import is_bracketed
from idmap.formats.reader import LinkFileReader
from idmap.formats.short_cut import read_plain
from idmap.input_reading import Reading
from idmap.settings import INPUT_FORMATS, ConvertSettings
from tests.support.commands import graph, write
from tests.support.converting import converted
from wikisurf_core.files.decoding import utf8_chunks
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.wiki.titles import is_valid, tidy, to_slug

MANY = settings(max_examples=settings.default.max_examples * 15)
letters = st.one_of(
    st.sampled_from("'\",;:\\{}[]<>()#%/ 0’“→"), st.characters(exclude_categories=("Cs", "Cc"))
)
names = st.text(letters, min_size=1, max_size=8).filter(lambda n: n == n.strip(" \xa0\ufeff"))
graphs = st.dictionaries(names, st.sets(names, min_size=1, max_size=3), min_size=1, max_size=4)
PIECES = [
    *"\t ,;\"'{}[]<>#%:\\\n\n\n\xa0‘’é1AB",
    "','",
    "set()",
    "http://a/wiki/",
    "[1.0,{",
    "\\u",
    "->",
    "from",
    "to",
    "links",
    "0.5",
    "(",
    ")",
    "|",
]
FIRST_BYTES = [
    "", "", "", "source,target\n", "url,links\n", '{"A":', '[{"from":', "*Vertices 2\n",
    "*Vertices 2\n*Arcs\n", "graph [ node [ id 1 ] ", "% sym unweighted\n", "<title>A</title>",
    "%%MatrixMarket matrix coordinate real general\n1 1 1\n", "<graphml><graph>", "2 1\n1 A\n2 B\n",
]  # fmt: skip
near_misses = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)


def as_csv(links, **dialect):
    text = io.StringIO()
    rows = [("source", "target"), *((s, t) for s in links for t in links[s])]
    csv.writer(text, quoting=csv.QUOTE_ALL, **dialect).writerows(rows)
    return text.getvalue()


WRITERS = {
    "python": lambda links: "".join(f"{s!r} {links[s]!r}\n" for s in links),
    "json": lambda links: "".join(f"{json.dumps(s)}\t{json.dumps([*links[s]])}\n" for s in links),
    "csv": as_csv,
    "semicolons": lambda links: as_csv(links, delimiter=";"),
    "tabs": lambda links: as_csv(links, delimiter="\t"),
}


@pytest.mark.integration
@given(graphs, st.sampled_from(sorted(WRITERS)))
def test_any_names_survive_any_writer_and_our_own_files(links, writer):
    # A column in which every cell is in brackets holds lists, by the rule for tables.
    is_table = writer in ("csv", "semicolons", "tabs")
    assume(not (is_table and all(is_bracketed(t) for targets in links.values() for t in targets)))
    expected = {target: set() for targets in links.values() for target in targets} | links
    converted(WRITERS[writer](links), self_links="keep")
    assert graph("graph") == expected
    with IdMap("graph") as pages:
        assert [pages.doc_id(name) for name in sorted(expected, key=str.encode)] == [
            *range(len(pages))
        ]
    Path("graph").rename("first")
    try:
        converted(["first"])
    finally:
        shutil.rmtree("first")
    assert graph("graph") == expected


@given(
    st.lists(
        names.map(lambda n: tidy(f"X{n}")).filter(is_valid), min_size=2, max_size=5, unique=True
    )
)
def test_any_titles_survive_the_crawlers_records(titles):
    slugs = list(map(to_slug, titles))
    converted(_line("https://en.wikipedia.org/wiki/", slugs[0], page(slugs[1:])))
    assert graph("graph")[titles[0]] == set(titles[1:])


@given(st.one_of(st.binary(max_size=60), near_misses))
def test_any_bytes_give_a_graph_or_the_converters_own_error(content):
    with suppress(ConvertError):
        assert converted(content).links == sum(map(len, graph("graph").values())) > 0


@pytest.mark.integration
@MANY
@given(
    st.sampled_from(FIRST_BYTES),
    near_misses,
    st.one_of(st.none(), st.sampled_from(INPUT_FORMATS)),
    st.sampled_from([None, True, False]),
)
def test_the_parsers_raise_only_their_own_error(first_bytes, text, format_, header):
    file = InputFile(write("input", first_bytes + text))
    chosen = ConvertSettings(format_, header=header)
    reader = LinkFileReader(
        chosen, Reading([file.path], lambda *progress: None), io.StringIO(), Path()
    )
    with suppress(ConvertError):
        for batch in reader.batches(file):
            assert all(name.decode() for name, _ in spelled_out(batch))


def spelled_out(batch):
    spans = zip(batch.starts, batch.ends, batch.is_page, strict=True)
    return [(batch.text[start:end].tobytes(), is_page) for start, end, is_page in spans]


@MANY
@given(
    st.lists(
        st.sampled_from([*"AB1\t\t  ,,;\n\n#%\xa0é", "A B\n", "A,B\n", "A\tB\n"]), max_size=12
    ),
    st.sampled_from("\t ,;"),
    st.sampled_from([0, 2, 3]),
)
def test_the_compiled_short_cut_declines_or_reads_as_the_rules_do(pieces, separator, width):
    text = "".join([*pieces, "\n"])
    if batch := read_plain(text.encode(), separator, width):
        assert spelled_out(batch) == read_by_the_rules(text, separator, width)


@given(st.data(), st.sampled_from("\t ,;"), st.sampled_from([0, 2, 3]))
def test_the_compiled_short_cut_takes_plain_lines(data, separator, width):
    name = st.text("AB1_é東", min_size=1, max_size=4)
    row = st.lists(name, min_size=width or 2, max_size=width or 5)
    rows = data.draw(st.lists(row, min_size=1, max_size=6))
    text = "".join(separator.join(row) + "\n" for row in rows)
    batch = read_plain(text.encode(), separator, width)
    assert batch is not None
    assert spelled_out(batch) == read_by_the_rules(text, separator, width)


def read_by_the_rules(text, separator, width):
    builder = BatchBuilder()
    for line in text.split("\n")[:-1]:
        if not is_ignored(line):
            fields = split_fields(line, separator)
            assert not width or 2 <= len(fields) <= width
            builder.add(fields[:2] if width else fields)
    return spelled_out(builder.build())


@given(
    st.lists(names, min_size=1),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-16"]),
    st.integers(4, 9),
)
def test_lines_do_not_depend_on_where_reads_end(lines, ending, encoding, size):
    with mock.patch("wikisurf_core.files.decoding.CHUNK_BYTES", size):
        chunks = list(utf8_chunks(io.BytesIO(ending.join(lines).encode(encoding)), "name"))
    numbered = [
        pair
        for first, chunk in chunks
        for pair in enumerate(chunk.decode().split("\n")[:-1], first)
    ]
    assert numbered == list(enumerate(lines, 1))
