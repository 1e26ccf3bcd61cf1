"""wikisurf deletes only files that it made, and leaves none of its temporary ones behind."""

import gzip
import os
import random
import shutil
import tempfile
import time
from itertools import count
from pathlib import Path

import pytest

from idmap import ConvertError, ConvertSettings, convert
from idmap.pages.lookup import GRAPH_FILES
from idmap.stage import SCRATCH_FILES
from pipeline.workdir.own_files import matching
from tests.support.commands import graph, records, snapshot, start, write
from tests.support.dumps import COLUMNS, GRAPH, tables, write_dumps
from tests.support.graphs import FOUR_PAGES, linked_pages
from tests.support.killing import killed_after

CSV = ("--top", "all", "--format", "csv")
CHECKPOINTS = "data/cache/checkpoints/[0-9a-f]*.npz"
ORDINARY_NAMES = ("notes{}.txt", ".notes{}", "top{}.csv", ".draft{}.partial", "plots/figure{}.svg")


def folders_in(root):
    return [Path(parent) for parent, _, _ in sorted(os.walk(root, followlinks=True))]


def assert_untouched(mine):
    assert {path: path.read_text() for path in mine if path.exists()} == mine


@pytest.mark.parametrize(
    ("seed", "commands"),
    [(0, 12), *((seed, 40) for seed in (1, 2, 3))],
)
@pytest.mark.integration
def test_foreign_files_outlast_random_commands_and_kills(wikisurf, wiki, seed, commands):
    chance, site, numbers, mine = random.Random(seed), wiki(linked_pages(25)).site, count(), {}
    crawl = "--site", site, "--seed", "Page 0", "--max-pages", 20
    choices = [
        ("run", *crawl),
        ("run", *crawl, "--restart"),
        ("run", "--input", write("links.txt", FOUR_PAGES), "--name", "other"),
        ("convert", "links.txt"),
        ("run", *crawl, "--frontier", "drop", "--damping", 0.5),
        ("run", *crawl, "--runner", "inline", "--iterations", 1),
    ]
    expected = wikisurf("run", *crawl, *CSV).out
    for _ in range(commands):
        for folder in folders_in("data"):
            if folder.name != "plots":
                name = chance.choice(ORDINARY_NAMES).format(next(numbers))
                mine[write(folder / name, name)] = name
        killed_after(chance.randrange(70), *chance.choice(choices))
        wikisurf("status")
        # A file that was dropped among set-aside ones is moved into the stage's folder with them.
        assert sorted(mine.values()) == sorted(
            text for data in snapshot("data").values() if (text := data.decode("latin-1")) in
            mine.values()
        )  # fmt: skip
    assert wikisurf("run", *crawl, "--frontier", "keep", "--damping", 0.85, *CSV).out == expected
    is_set_aside = ("crawl/.old-", "crawl/.moving-")
    assert_untouched({p: t for p, t in mine.items() if not any(s in str(p) for s in is_set_aside)})


@pytest.mark.integration
@pytest.mark.parametrize(
    "command",
    [["crawl", "--restart"], ["convert"], ["rank"], ["rank", "--runner", "inline"]],
    ids=" ".join,
)
def test_a_kill_before_each_change_of_a_file_loses_and_leaves_nothing(wikisurf, wiki, command):
    once = "--iterations", 1
    expected = wikisurf("run", "--site", wiki(linked_pages(8)).site, *once, *CSV).out
    mine = {write(folder / "notes.txt", "mine"): "mine" for folder in folders_in("data")}
    names = snapshot("data").keys()
    for changes in count():
        was_killed = killed_after(changes, *command, *once * (command[0] == "rank"))
        assert_untouched(mine)
        assert wikisurf("run", "--runner", "threads", *once, *CSV).out == expected
        # A ranking that is killed after two seconds leaves a whole checkpoint, to resume from.
        checkpoints = {f"cache/checkpoints/{p.name}" for p in Path().glob(CHECKPOINTS)}
        assert snapshot("data").keys() - checkpoints == names, changes
        if not was_killed:
            break
    assert changes > 10


def test_dumps_in_the_graphs_own_folder_are_converted_and_stay(wikisurf):
    write_dumps(tables())
    shutil.move("dumps", write("data/notes.txt", "").with_name("graph"))
    dumps = snapshot("data/graph")
    for _ in range(2):
        wikisurf("convert", "data/graph")
        assert graph() == GRAPH and dumps.items() <= snapshot("data/graph").items()


@pytest.mark.parametrize(
    "name",
    [
        "graph/idmap.tsv", "graph/meta.json", "graph/rank-input", "graph/rank-input/part-1.bak",
        "ranks/default/scores.npy", "reports/default/index.html", "crawl/records.txt", ".lock",
    ],
)  # fmt: skip
def test_a_file_with_one_of_our_names_stops_the_command(wikisurf, wiki, name):
    mine = {write(f"data/{name}", '{"mine": 1}'): '{"mine": 1}'}
    error = wikisurf("run", "--site", wiki(linked_pages(3)).site, "--restart", code=1).err
    assert f"data/{name} is not wikisurf's" in error
    assert_untouched(mine)


@pytest.mark.parametrize("name", ["site.json", "rank-input/part-00001.txt"])
def test_a_foreign_file_is_never_read_as_part_of_the_graph(wikisurf, name):
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    write(f"data/graph/{name}", "4\t[1.0,{0}]\n")
    assert f"data/graph/{name} is not wikisurf's" in wikisurf("rank", code=1).err


def test_a_restart_reads_seeds_from_the_crawls_folder_and_keeps_a_users_dump(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(5)).site)
    mine = {
        write(f"data/crawl/{name}", "Page 2"): "Page 2" for name in ("seeds.txt", "page.sql.gz")
    }
    wikisurf("run", "--restart", "--seeds", "data/crawl/seeds.txt", "--max-depth", 0)
    wikisurf("crawl")
    assert list(records()) == ["Page 2"]
    assert_untouched(mine)


@pytest.mark.parametrize(
    "name", ["crawl", "graph", "graph/rank-input", "ranks", "ranks/default", "reports", "cache"]
)
@pytest.mark.integration
def test_a_folder_that_links_to_another_disk_stays_there(wikisurf, wiki, name):
    command = "run", "--site", wiki(linked_pages(5)).site, *CSV
    expected, link = wikisurf(*command, "--dir", "plain").out, Path("data", name)
    link.parent.mkdir(parents=True)
    # On Linux, /dev/shm is another file system, to which no file can be renamed.
    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else ".") as disk:
        link.symlink_to(Path(disk).resolve())
        wikisurf(*command)
        for again in (["crawl", "--restart"], ["convert"], ["rank"]):
            wikisurf(*again)
        assert wikisurf(*command).out == expected
        assert link.is_symlink() and snapshot(disk).keys() == snapshot(f"plain/{name}").keys()
    assert f"{link}" in wikisurf("convert", code=1).err


def test_two_stages_may_not_link_to_one_folder(wikisurf):
    for name in ("crawl", "graph"):
        write("data/notes.txt", "").with_name(name).symlink_to(write("big/x", "").parent.resolve())
    assert "lead to one folder" in wikisurf("convert", write("a.txt", FOUR_PAGES), code=1).err


def test_notes_in_a_folder_that_the_first_release_set_aside_are_carried_over(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    shutil.copytree("data/graph", "data/.graph.old")
    write("data/.graph.old/rank-input/notes.txt", "mine")
    wikisurf("rank")
    assert Path("data/graph/rank-input/notes.txt").read_text() == "mine"
    assert not [*Path("data").glob(".graph*"), *Path("data/graph").glob(".*")]


@pytest.mark.parametrize("folder", ["data", "my földer"])
@pytest.mark.integration
def test_the_next_run_removes_what_a_killed_job_left(wikisurf, wiki, monkeypatch, folder):
    monkeypatch.setenv("TMPDIR", str(write("tmp/notes.txt", "mine").parent.resolve()))
    server = wiki(linked_pages(6))
    server.interfere = lambda seen: bool(seen.title) and time.sleep(60)
    command = "crawl", "--site", server.site, "--dir", folder, "--max-depth", 0
    process = start(*command, "--fetch-runner", "local", start_new_session=True)
    while not server.fetched:
        time.sleep(0.02)
    os.killpg(process.pid, 9)
    process.communicate()
    assert snapshot(f"{folder}/cache")
    server.interfere = lambda seen: False
    wikisurf(*command)
    assert not Path(folder, "cache").exists() and list(snapshot("tmp")) == ["notes.txt"]


@pytest.mark.parametrize(
    "link_columns", [None, COLUMNS["pagelinks"], "pl_from pl_namespace pl_title pl_target_id"]
)
def test_every_file_that_converting_writes_is_known_by_name(monkeypatch, link_columns):
    """Otherwise it would stay for ever after a kill."""

    def check(*progress):
        seen.update(path.relative_to("out") for path in matching(Path("out"), ["**/*"]))

    monkeypatch.setattr("idmap.graph.link_sorter.MEMORY_PER_LINK", 256 * 10**6)
    seen, hashes = set(), "a http://a.org/ 1 b\nb http://b.org/ 1 a\n"
    paths = write_dumps(tables(link_columns)) if link_columns else write("in.txt", hashes)
    convert(paths, "out", ConvertSettings(memory="256MB"), progress=check)
    unknown = [path for path in seen if not any(map(path.match, (*GRAPH_FILES, *SCRATCH_FILES)))]
    assert len(seen) > 4 and unknown == []


def test_a_failed_conversion_leaves_the_callers_folder_and_files():
    def drop_notes(*progress):
        write("out/notes.txt", "mine")

    Path("out").mkdir()
    with pytest.raises(ConvertError, match="no links are left"):
        convert(write("in.gz", gzip.compress(b"A {'A'}\n")), "out", progress=drop_notes)
    assert snapshot("out") == {"notes.txt": b"mine"}
