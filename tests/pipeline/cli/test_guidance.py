"""A new user's likely mistakes lose nothing, and are answered with advice that works."""

import json
import time
from pathlib import Path

import pytest

from tests.support.commands import finish, graph, snapshot, start, write
from tests.support.graphs import FOUR_PAGES, linked_pages

CYCLE = "Home About\nAbout Home\nNews Home\n"


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("links.csv", "part of the input"),
        ("./data/../links.csv", "part of the input"),
        ("data/graph/idmap.tsv", "a stage owns"),
        ("top.xlsx", "wikisurf writes text"),
        ("fig.svg", "wikisurf writes text"),
        ("top.tex.gz", "no format is known by .tex"),
    ],
)
def test_a_report_never_replaces_link_data_or_poses_as_a_spreadsheet(wikisurf, output, cause):
    wikisurf("run", "--input", write("links.csv", FOUR_PAGES))
    before = snapshot(".")
    for command in (["report"], ["run"], ["run", "--input", "links.csv"]):
        assert cause in wikisurf(*command, "--output", output, code=1).err
    assert snapshot(".") == before


def test_a_report_keeps_the_seeds_a_files_mode_and_what_a_stream_holds(wikisurf, wiki):
    command = "run", "--site", wiki(linked_pages(5)).site, "--seeds", write("seeds.csv", "Page 1")
    assert "part of the input" in wikisurf(*command, "--output", "seeds.csv", code=1).err
    private = write("top.csv", "")
    private.chmod(0o600)
    wikisurf(*command, "--output", private)
    assert private.stat().st_mode & 0o777 == 0o600
    assert "part of the input" in wikisurf("report", "--output", "seeds.csv", code=1).err
    with write("log.txt", "earlier\n").open("a") as log:
        finish("report", "--output", "/dev/stdout", stdout=log)
    assert Path("log.txt").read_text().startswith("earlier\n#")


def test_the_runner_and_the_job_change_how_and_keep_what(wikisurf):
    command = "run", "--format", "csv"
    chosen = "--name", "home", "--around", "Home", "--damping", 0.5, "--iterations", 2
    expected = wikisurf(*command, "--input", write("links.txt", CYCLE), *chosen).scores
    for how in (["--runner", "inline"], ["--job", "records"]):
        result = wikisurf(*command, "--name", "home", *how)
        assert result.scores == pytest.approx(expected) and "is out of date" in result.err
    assert "records job on the threads runner" in result.err


def test_a_crawl_says_that_it_has_no_self_links_to_keep(wikisurf, wiki):
    told = wikisurf("run", "--site", wiki({"A": ["A", "B"], "B": []}).site, "--self-links", "keep")
    assert "a crawl stores no page's direct link to itself" in told.err


def test_scores_that_have_not_settled_are_pointed_out(wikisurf):
    assert "--tolerance 1e-09" in wikisurf("run", "--input", write("links.txt", CYCLE)).err
    assert "would go on" not in wikisurf("rank", "--tolerance", 1e-9).err


def test_input_takes_all_the_files_of_a_shell_pattern(wikisurf):
    wikisurf("run", "--input", write("a.txt", "A B\n"), write("b.txt", "B C\n"))
    assert graph() == {"A": {"B"}, "B": {"C"}, "C": set()}
    assert "put --input before" in wikisurf("run", "a.txt", code=2).err


def test_encoded_titles_and_a_pattern_that_matches_nothing_get_a_hint(wikisurf):
    assert (
        "if they are titles, add --titles"
        in wikisurf("run", "--input", write("links.txt", "%C3%85land Finland\n")).err
    )
    assert "no title matches 'finland'" in wikisurf("report", "--match", "finland").err


@pytest.mark.parametrize("command", ["convert", "rank", "report", "status"])
@pytest.mark.parametrize("wrong", ["data", "mine/ranks/default"])
def test_the_work_folder_that_was_meant_is_suggested(wikisurf, command, wrong):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--dir", "mine")
    told = wikisurf(command, "--dir", wrong, code=int(command != "status"))
    assert "did you mean --dir mine?" in told.out + told.err


def test_a_main_page_without_links_leads_to_other_seeds(wikisurf, wiki):
    server = wiki({"Main Page": [], "Hub": ["Main Page"]})
    told = wikisurf("run", "--site", f"{server.site}/wiki/Hub", code=1).err
    assert "give it as --seed too" in told and "--seeds all" in told
    assert "Hub" in wikisurf("run", "--seeds", "all").out


@pytest.mark.integration
def test_status_tells_a_running_crawl_from_an_interrupted_one(wikisurf, wiki):
    def state():
        return json.loads(wikisurf("status", "--format", "json").out)["stages"][0]["state"]

    server = wiki(linked_pages(30))
    server.interfere = lambda seen: bool(seen.title) and time.sleep(60)
    process = start("crawl", "--site", server.site)
    while not server.fetched:
        time.sleep(0.02)
    assert state() == "running"
    process.kill()
    process.communicate()
    assert state() == "unfinished"
