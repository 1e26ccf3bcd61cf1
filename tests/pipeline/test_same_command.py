"""The same command on the same data gives the same list, whatever ran before."""

import random
import shutil
from pathlib import Path

import pytest

import wikisurf as module
from tests.support.categories import write_xml
from tests.support.commands import graph, meta, records, snapshot, write
from tests.support.dump_servers import DumpServer
from tests.support.graphs import FOUR_PAGES, linked_pages

CSV = ("--top", "all", "--format", "csv")


def fresh(wikisurf, *command):
    """The list that the command gives in a new folder."""
    shutil.rmtree("fresh", ignore_errors=True)
    return wikisurf("run", *command, "--dir", "fresh", *CSV).out


def test_an_unnamed_ranking_is_what_its_command_says_and_tells_what_it_replaces(wikisurf):
    plain = wikisurf("run", "--input", write("links.txt", FOUR_PAGES), *CSV).out
    wikisurf("run", "--around", "D", "--reverse", "--exclude", "B")
    result = wikisurf("run", *CSV)
    assert result.out == plain
    assert "replaces a ranking that was made with --around D --exclude B --reverse" in result.err
    assert wikisurf("rank").notices == []
    result = wikisurf("run", "--damping", 0.9)
    assert "as --damping has changed" in result.err and "replaces the plain one" in result.err


def test_python_forgets_as_the_command_line_does():
    plain = list(module.run(input=write("links.txt", FOUR_PAGES)))
    assert list(module.run(around="D")) != plain == list(module.run())


def test_weights_from_python_are_not_named_by_their_file(wikisurf):
    module.run(input=[("A", "B"), ("B", "A")], name="w", around={"A": 1, "B": 2})
    with pytest.raises(module.SettingError, match="made with around='WEIGHTS'; repeat"):
        module.run(name="w", damping=0.9)
    assert "cache" not in wikisurf("run", "--name", "w").err
    assert "jump to A," in module.run(name="w", around="A").settings


def test_a_named_ranking_keeps_its_flags_and_is_not_replaced_unawares(wikisurf):
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    name = "--name", "d"
    around = wikisurf("run", *name, "--around", "D", "--runner", "inline", "--workers", 1, *CSV)
    wikisurf("rank", *name)
    assert wikisurf("report", *name, *CSV).scores == pytest.approx(around.scores)
    assert meta("data/ranks/d")["settings"]["runner"] == "threads"
    before = snapshot("data")
    told = wikisurf("rank", *name, "--tolerance", 1e-9, code=2).err
    assert "--around D; repeat that" in told and "--replace" in told and snapshot("data") == before
    assert wikisurf("run", *name, "--around", "B", *CSV).out == fresh(
        wikisurf, "--input", "links.txt", "--around", "B"
    )
    for command in (["--replace"], []):
        assert wikisurf("run", *name, *command, *CSV).out == fresh(wikisurf, "--input", "links.txt")


def test_a_named_ranking_whose_flags_are_lost_is_not_made_plain(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--name", "d", "--around", "D")
    write("data/ranks/d/meta.json", "")
    assert "give its options again" in wikisurf("rank", "--name", "d", code=1).err
    wikisurf("rank", "--name", "d", "--around", "D")


@pytest.mark.parametrize("line", ["undirected: true", "around: D", "exclude: B"])
@pytest.mark.parametrize("name", [(), ("--name", "p")])
def test_removing_a_line_of_the_settings_file_undoes_it(wikisurf, line, name):
    plain = fresh(wikisurf, "--input", write("links.txt", FOUR_PAGES))
    config = write("config.yaml", line)
    configured = wikisurf("run", "--input", "links.txt", *name, *CSV).out
    wikisurf("rank", *name)
    assert wikisurf("report", *name, *CSV).out == configured != plain
    config.unlink()
    assert wikisurf("run", *name, *CSV).out == plain


def test_another_input_is_read_and_ranked_as_its_own_command_says(wikisurf):
    wikisurf("run", "--input", write("jan.tsv", "A\tB\t1\nB\tA\t2\n"), "--weights", "--reverse")
    feb = "--input", write("feb.tsv", "A\tB\t1\nA\tC\t9\nB\tA\t2\n")
    assert wikisurf("run", *feb, *CSV).out == fresh(wikisurf, *feb)


def test_a_crawl_follows_a_lower_limit_and_other_seeds_without_fetching_twice(wikisurf, wiki):
    server = wiki(linked_pages(30))
    site = "--site", server.site
    commands = [
        (*site, "--seed", "Page 1", "--max-depth", 2),
        (*site, "--seed", "Page 1", "--max-depth", 1),
        (*site, "--seed", "Page 20", "--max-depth", 0),
    ]
    lists = [wikisurf("run", *command, *CSV).out for command in commands]
    assert len(server.fetched) == len(set(server.fetched)) and list(records()) == ["Page 20"]
    assert lists == [fresh(wikisurf, *command) for command in commands]


def test_rank_converts_first_and_never_crawls(wikisurf, wiki):
    server = wiki(linked_pages(30))
    wikisurf("run", "--site", server.site, "--max-pages", 5)
    wikisurf("crawl", "--max-pages", 25)
    requests = len(server.log)
    write("config.yaml", "max_pages: 30")
    wikisurf("rank")
    assert len(server.log) == requests
    expected = fresh(wikisurf, "--site", server.site, "--max-pages", 25)
    assert wikisurf("report", *CSV).out == expected

    wikisurf("run", "--input", write("links.txt", "A B\n"))
    write("links.txt", "A B\nB C\n")
    wikisurf("rank")
    assert set(wikisurf("report", *CSV).scores) == set("ABC")


def test_no_contact_is_kept(wikisurf, wiki):
    server = wiki(linked_pages(9))
    wikisurf("run", "--site", server.site, "--max-pages", 3, "--contact", "first@example.net")
    assert b"first@" not in b"".join(snapshot("data").values())
    server.log.clear()
    wikisurf("run", "--max-pages", 6)
    assert server.log and not any("first@" in seen.headers["User-Agent"] for seen in server.log)


def test_no_password_is_kept_or_shown(wikisurf):
    with DumpServer() as server:
        url = server.site.replace("//", "//me:s3cret@")
        told = wikisurf("run", "--source", "dump", "--site", "de.wikipedia.org", "--dump-url", url)
    assert all("Authorization" in seen.headers for seen in server.log)
    assert b"s3cret" not in b"".join([*snapshot("data").values(), told.err.encode()])


def test_a_whole_wiki_refuses_a_choice_of_pages(wikisurf):
    told = wikisurf("run", "--source", "wikitext", "--max-pages", 10, code=2).err
    assert "takes the whole wiki, so leave out --max-pages" in told


def test_what_convert_leaves_out_stays_out_until_it_is_given_another_value(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(5)).site)
    wikisurf("convert", "--exclude", "Page 1")
    assert len(wikisurf("run", *CSV).rows) == 4 == len(graph())
    assert len(wikisurf("run", "--exclude", "Page 2", *CSV).rows) == 3
    wikisurf("convert", "--exclude", "")
    assert len(wikisurf("run", *CSV).rows) == 5
    wikisurf("convert", "--exclude", "Page 1")
    assert len(wikisurf("run", "--restart", "--site", wiki(linked_pages(5)).site, *CSV).rows) == 5


RANKINGS = [
    (),
    ("--damping", 0.5),
    ("--reverse",),
    ("--around", "Page 0"),
    ("--exclude", "Page 2"),
    ("--exclude", "Page [34]", "--formula", "series"),
    ("--frontier", "drop", "--iterations", 3),
]


class History:
    """Random commands and edits on one folder, with a plain account of what its data then is."""

    def __init__(self, wikisurf, server, seed):
        self.wikisurf, self.server, self.random = wikisurf, server, random.Random(seed)
        self.saved_flags, self.crawl = {}, {"--site": server.site}
        self.edit_the_file()
        self.give_the_file()

    def edit_the_file(self):
        ends = [(n, self.random.randrange(8)) for n in [*range(8), *range(4)]]
        links = [(0, 1), (1, 0), *ends]
        rows = (f"Page {a},Page {b},{self.random.randint(1, 9)}\n" for a, b in links)
        write("links.csv", "source,target,weight\n" + "".join(rows))

    def edit_the_settings(self):
        lines = ["", "", "damping: 0.7", "undirected: true", "exclude: Page 5", "around: Page 1"]
        line = self.random.choice(lines)
        write("config.yaml", line if "--input" in self.data or "undirected" not in line else "")

    def give_the_file(self):
        reading = self.random.choice(
            [(), ("--weights",), ("--in-links",), ("--self-links", "drop")]
        )
        self.data = "--input", "links.csv", *reading
        if self.random.random() < 0.5:
            self.wikisurf("convert", *self.data[1:])
        else:
            self.wikisurf("run", *self.data)

    def give_the_crawl(self):
        changes = [{"--max-pages": n} for n in (6, 9, 14)] + [{"--max-depth": n} for n in (1, 2)]
        changes += [{"--order": "breadth"}, {"--seed": "Page 0"}, {"--seed": "Page 1"}]
        change = {"--site": self.server.site} | self.random.choice(changes)
        self.crawl |= change
        self.data = tuple(word for pair in self.crawl.items() for word in pair)
        words = (word for pair in change.items() for word in pair)
        self.wikisurf(self.random.choice(["crawl", "run"]), *words)

    def delete_the_cache(self):
        shutil.rmtree("data/cache", ignore_errors=True)

    def rank(self):
        """Returns the list, and the command that describes it in full."""
        flags, name = self.random.choice(RANKINGS), self.random.choice([None, "a", "b"])
        named = ("--name", name) if name else ()
        command = *named, *flags, *(["--replace"] if name and flags else [])
        if name:
            flags = self.saved_flags[name] = flags or self.saved_flags.get(name, ())
        if self.random.random() < 0.5:
            return self.wikisurf("run", *command, *CSV).out, (*self.data, *flags)
        self.wikisurf("rank", *command)
        return self.wikisurf("report", *(named or ("--name", "default")), *CSV).out, (
            *self.data,
            *flags,
        )


@pytest.mark.parametrize("seed", range(6))
def test_any_history_ends_with_the_list_of_a_new_folder(wikisurf, wiki, seed):
    pages = linked_pages(20) | {"Page 1": ["Page 0", "Alias", "Page 7"]}
    history = History(wikisurf, wiki(pages, redirects={"Alias": "Page 6"}), seed)
    steps = [history.edit_the_file, history.edit_the_settings, history.delete_the_cache]
    steps += [history.give_the_file, history.give_the_crawl, history.give_the_crawl, history.rank]
    for _ in range(4):
        for step in history.random.choices(steps, k=3):
            step()
        found, command = history.rank()
        assert found == fresh(wikisurf, *command), command


def test_an_exclusion_belongs_to_its_ranking_alone(wikisurf):
    whole = wikisurf("run", "--input", write_xml(), *CSV).out
    told = wikisurf("run", "--name", "people", "--exclude-category", "Cities", "--exclude", "Nope")
    assert "leaves out 1 of 7 pages" in told.err and "'Nope' leaves out 0 titles" in told.err
    wikisurf("rank", "--name", "d9", "--damping", 0.9)
    assert len(wikisurf("report", "--name", "d9", *CSV).rows) == 7
    assert wikisurf("report", *CSV).out == whole and len(graph()) == 7
    shutil.rmtree("data/cache")
    for name, pages in (("default", 7), ("people", 6)):
        assert f" of {pages}" in wikisurf("explain", "Bohr", "--name", name).out
        edges = wikisurf("report", "--name", name, "--format", "edges").out
        assert ("Paris" in edges) == (name == "default")
    assert "stale" not in wikisurf("status").out
    assert "which is without" in wikisurf("explain", "Paris", "--name", "people", code=1).err

    wikisurf("rank", "--name", "people")
    mine = write(next(Path("data/graphs").iterdir()) / "notes.txt", "mine")
    wikisurf("rank", "--name", "people", "--replace")
    assert list(snapshot("data/graphs")) == [mine.relative_to("data/graphs").as_posix()]
    assert not Path("data/cache/graphs").exists()


@pytest.mark.parametrize(
    "runner", ["threads", "inline", pytest.param("local", marks=pytest.mark.integration)]
)
def test_an_exclusion_ranks_as_a_graph_that_was_converted_with_it(wikisurf, wiki, runner):
    """The pattern matches the redirect Alias, and so drops only A's link to B."""
    pages = {"A": ["Alias", "C", "Far"], "B": ["A"], "C": ["B", "All"], "All": ["A"], "Far": []}
    crawl = "--site", wiki(pages, redirects={"Alias": "B"}).site, "--max-depth", 0
    crawl += tuple(word for page in ("A", "B", "C", "All") for word in ("--seed", page))
    left_out = "--exclude", "Al*", "--frontier", "drop"
    wikisurf("crawl", *crawl, "--dir", "converted")
    wikisurf("convert", *left_out, "--dir", "converted")
    assert graph("converted/graph") == {"A": {"C"}, "B": {"A"}, "C": {"B"}}
    how = "--runner", runner, "--iterations", 2, *CSV
    expected = wikisurf("run", "--dir", "converted", *how).out
    assert wikisurf("run", *crawl, *left_out, *how).out == expected


def test_a_stream_can_be_ranked_with_an_exclusion(wikisurf, monkeypatch):
    expected = fresh(wikisurf, "--input", write("links.txt", FOUR_PAGES), "--exclude", "B")
    with Path("links.txt").open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        result = wikisurf("run", "--input", "-", "--exclude", "B", *CSV)
    assert result.out == expected and "stream-" not in result.err and len(graph()) == 4
    assert wikisurf("run", "--exclude", "B", *CSV).out == expected
    told = wikisurf("rank", "--name", "n", "--exclude", "C", code=1).err
    assert "`wikisurf run --name n --exclude C --input -`" in told
    assert not Path("data/cache/streams").exists()


def test_a_stream_that_convert_read_with_a_configured_exclusion_is_ranked(wikisurf, monkeypatch):
    write("config.yaml", "exclude: B")
    with write("links.txt", FOUR_PAGES).open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        wikisurf("convert", "-")
    wikisurf("rank")
    assert set(wikisurf("report", *CSV).scores) == set("ACD")


def test_an_exclusion_needs_the_input_only_for_a_new_graph(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--exclude", "B", "--exclude", "D")
    Path("links.txt").unlink()
    wikisurf("rank", "--exclude", "D", "--exclude", "B")
    assert "to leave pages out" in wikisurf("rank", "--exclude", "C", code=1).err
