"""The sample chooses a reader, but never decides unseen which lines count."""

import json
import random

import pytest

from idmap import ConvertError
from idmap.formats.sample import SAMPLE_LINES
from tests.support.commands import graph, weighted_graph, write
from tests.support.converting import converted

SITE = "https://site.example/"
PAGES = [f"p{n}" for n in range(SAMPLE_LINES + 300)]
RING = list(zip(PAGES, [*PAGES[1:], PAGES[0]], strict=True))
HASHTAGS = [("#linked", "new"), ("p3", "#linked"), ("#a", "#b"), ("#b", "#a")]
# For each format: its header, and a line for a page with one link.
FORMATS = {
    "tabs": ("", "{}\t{}"),
    "spaces": ("", "{} {}"),
    "commas": ("", "{},{}"),
    "weights": ("", "{}\t{}\t2.5"),
    "quoted": ("", '"{}"\t"{}"'),
    "table": ("source,target\n", "{},{}"),
    "wide table": ("n,target,source\n", "7,{1},{0}"),
    "table of lists": ("page\tlinks\n", "{}\t{}"),
    "records": ("", "{}\t{{'{}'}}"),
    "colons": ("", "{}: {}"),
    "arrows": ("", "{} -> {}"),
    "scored": ("", "{} 0.15 {}"),
    "NetworkX": ("", "{} {} {{}}"),
    "tuples": ("", "('{}', '{}')"),
    "clickstream": ("", "{}\t{}\tlink\t12"),
    "JSON Lines": ("", '{{"url": "{}", "links": ["{}"]}}'),
}
# Lines unlike the others, which a sample may or may not hold.
ODD_LINES = {
    "tabs": ["p5\tp6\tp7", "lone", '"p5"\t"p9"', "p5 p9"],
    "spaces": ["p5 p6 p7", "lone", "p5\tp9"],
    "quoted": ["p5\tp9"],
    "table": ["p5,p6,p7", "lone,", '"p5","p9"'],
    "table of lists": ["more\tp6|p7", "other\tp6,p7"],
    "records": ["lone", "p5\t{'p9'}\tnote", "p5\tp9"],
    "colons": ["more: p6 p7", "p5 p9"],
    "arrows": ["lone", "p5 -> p6, p7"],
    "JSON Lines": ['"try later"', "429", "null", '["p5"]', '{"error": 1}'],
}


def orders(lines, rare, seed):
    """The rare lines first, last, and in seeded places; and all of it sorted."""
    every, chance = rare + lines, random.Random(seed)
    return [
        every,
        lines + rare,
        sorted(every),
        *(chance.sample(every, len(every)) for _ in range(2)),
    ]


def as_graph(links):
    expected = {name: set() for link in links for name in link}
    for page, target in links:
        expected[page].add(target)
    return expected


@pytest.mark.integration
@pytest.mark.parametrize("name", FORMATS)
def test_names_that_start_with_a_hash_count_wherever_they_stand(name):
    header, form = FORMATS[name]
    lines, rare = ([form.format(*link) for link in links] for links in (RING, HASHTAGS))
    for order in orders(lines, rare, name):
        converted(header + "\n".join(order))
        assert graph("graph") == as_graph(RING + HASHTAGS)


@pytest.mark.integration
@pytest.mark.parametrize(("name", "odd"), [(n, odd) for n in ODD_LINES for odd in ODD_LINES[n]])
def test_shuffled_lines_give_the_same_graph_or_say_why_not(name, odd, caplog):
    header, form = FORMATS[name]
    unremarked = []
    for order in orders([form.format(*link) for link in RING], [odd], odd):
        caplog.clear()
        try:
            converted(header + "\n".join(order))
        except ConvertError:
            continue
        if not any(record.levelname == "WARNING" for record in caplog.records):
            unremarked.append(graph("graph"))
    assert all(found == unremarked[0] for found in unremarked)


@pytest.mark.parametrize("line", ["#source\ttarget", "#p1\tp7", "#7\tp7", "#MeToo\tp7"])
def test_a_line_that_may_be_a_comment_or_a_link_stops(line):
    with pytest.raises(ConvertError, match=r'input:1: .*a space after the #.* in "quotes"'):
        converted(f"{line}\np1\tp2\np2\tp7\np7\tp1\n")


def test_a_comment_that_can_be_no_link_is_counted():
    summary = converted("#a comment\np1\tp2\np2\tp7\np7\tp1\n")
    assert (summary.links, summary.dropped) == (3, {"comment": 1})


@pytest.mark.parametrize("name", [name for name in FORMATS if FORMATS[name][1].startswith("{}")])
def test_the_advice_for_a_doubtful_line_works(name):
    header, form = FORMATS[name]
    links = [("A", "B"), ("B", "A")]
    start = header + "".join(form.format(*link) + "\n" for link in links)
    with pytest.raises(ConvertError, match="may be a comment or a link"):
        converted(start + form.format("#tag", "A"))
    converted(start + form.format("# tag", "A"))
    assert graph("graph") == as_graph(links)
    converted(start + form.format('"#tag"', "A"))
    assert graph("graph") == as_graph([*links, ("#tag", "A")])


def test_hashtags_keep_their_weights_and_direction_across_files():
    files = [write("a", "#tag\tA\t2\nB\tC\t1\n"), write("b", "A\t#tag\t3\n")]
    converted(files, weights=True, in_links=True)
    assert weighted_graph("graph") == {("A", "#tag"): 2, ("C", "B"): 1, ("#tag", "A"): 3}


def test_a_sorted_file_may_start_with_more_hashtags_than_are_sampled():
    links = [(f"#t{n % 9}", f"q{n}") for n in range(11 * SAMPLE_LINES)]
    links += [(PAGES[n], f"#t{n}") for n in range(9)] + RING[:9]
    assert converted("".join(f"{a}\t{b}\n" for a, b in links)).links == len(links)


@pytest.mark.parametrize("more", [",Anchor", ""])
@pytest.mark.parametrize("kind", ["Image", "CSS"])
def test_screaming_frog_is_known_without_a_hyperlink_in_the_sample(more, kind):
    rows = [(kind, page, "logo.png") for page in PAGES] + [("Hyperlink", "a", "b")]
    lines = (f"{type_},{SITE}{a},{SITE}{b}{more}\n" for type_, a, b in rows)
    summary = converted(f"Type,Source,Destination{more}\n" + "".join(lines))
    assert (summary.links, summary.dropped) == (1, {"not_a_link": len(PAGES)})


@pytest.mark.parametrize(
    ("header", "wanted", "other"),
    [
        ("Source,Destination,Type,Follow", "Hyperlink", "Image"),
        ("page_title,pl_title,pl_namespace,follow", "0", "6"),
    ],
)
def test_where_replaces_only_the_filter_on_its_own_column(header, wanted, other):
    content = f"{header}\nA,B,{wanted},true\nA,C,{wanted},false\nA,logo,{other},true\n"
    converted(content, where="follow=true")
    assert graph("graph") == {"A": {"B"}, "B": set()}
    converted(content, where=f"{header.split(',')[2]}={other}")
    assert graph("graph") == {"A": {"logo"}, "logo": set()}


def test_types_that_are_not_known_all_count_and_where_is_named(caplog):
    assert converted("type,source,destination\nbus,A,B\ntram,B,A\n").links == 2
    assert "add --where type=VALUE" in caplog.text


@pytest.mark.parametrize("value", ["try later", 429, None])
@pytest.mark.parametrize("place", [0, 5, len(RING)])
def test_a_json_value_that_is_no_object_is_a_bad_line(value, place):
    values = [{"url": page, "links": [target]} for page, target in RING]
    values.insert(place, value)
    content = "\n".join(map(json.dumps, values))
    with pytest.raises(ConvertError, match=rf"input:{place + 1}: expected an object.*--skip-bad"):
        converted(content)
    assert converted(content, skip_bad_lines=True).dropped == {"bad_line": 1}
    assert graph("graph") == as_graph(RING)


@pytest.mark.parametrize("header", ["", "source,target\n"])
def test_a_cut_off_last_line_is_one_bad_line_among_all_the_good_ones(header, monkeypatch):
    monkeypatch.setattr("wikisurf_core.files.decoding.CHUNK_BYTES", 1000)
    content = header + "".join(f"{page},{target}\n" for page, target in RING) + "p7"
    with pytest.raises(ConvertError, match="'p7'; mend the line, or add --skip-bad-lines"):
        converted(content)


def test_rs_row_numbers_in_any_order():
    converted('"from","to"\n"9","A","B"\n"2","B","C"\n')
    assert graph("graph") == {"A": {"B"}, "B": {"C"}, "C": set()}


@pytest.mark.parametrize(
    ("content", "links"),
    [
        ("% sym unweighted\n#x a\nb #x\n", 4),
        ("source,target\n#MeToo,#TimesUp\n#TimesUp,#MeToo\n", 2),
        ("#MeToo #TimesUp\n#TimesUp #MeToo\n", 2),
        ("Kansas\tKansas City, Kansas, USA\nUSA\tKansas\nTexas\tUSA\n", 3),
        ("Rock\tRock and Roll\nRoll\tRock\n", 2),
        ("source,destination,type,anchor\nA,B,text,x\nB,A,image,y\n", 2),
    ],
)
def test_files_at_the_edge_of_these_rules(content, links):
    assert converted(content).links == links


def test_a_filter_that_leaves_nothing_names_where():
    with pytest.raises(ConvertError, match=r"holds no links.*--where"):
        converted("Type,Source,Destination,Anchor\nCanonical,A,B,x\n")
