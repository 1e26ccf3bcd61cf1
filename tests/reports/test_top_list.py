import csv
import io
import json
import os
import re
import subprocess
import sys
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.formats.aligned_text import write_table
from reports.ranking import RankedPages
from tests.support.commands import finish, start, write
from tests.support.graphs import FOUR_PAGES
from tests.support.hostile import HOSTILE, write_hostile_links

W = "https://en.wikipedia.org/wiki/"
CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]")


def test_each_format_holds_the_same_rows(wikisurf):
    source = write("records.txt", f"{W}A {{'{W}List_of_B','{W}%22C%22'}}\n")
    rows = json.loads(wikisurf("run", "--input", source, "--format", "json").out)
    # A has only the jump j; the other two have j + 0.425 j each.
    jump = 1 / 3.85
    assert rows == [
        dict(zip(rows[0], row, strict=True))
        for row in (
            (1, '"C"', pytest.approx(1.425 * jump), 1, None, f"{W}%22C%22", 0),
            (2, "List of B", pytest.approx(1.425 * jump), 1, None, f"{W}List_of_B", 2),
            (3, "A", pytest.approx(jump), 0, 2, f"{W}A", 1),
        )
    ]
    assert " ".join(rows[0]) == "position title score in_links out_links url doc_id"
    as_text = [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]
    for name, delimiter in (("top.csv", ","), ("top.tsv", "\t")):
        wikisurf("report", "--output", name)
        assert (
            list(csv.DictReader(io.StringIO(Path(name).read_text()), delimiter=delimiter))
            == as_text
        )
    assert (
        f"| 2 | [List of B]({W}List_of_B) | 0.3701 | 1 | - |"
        in wikisurf("report", "--format", "md").out
    )
    assert wikisurf("report", "--match", "List_of *").out == (
        "#  Page        Score  In-links  Out-links\n2  List of B  0.3701         1          -\n"
    )


@given(st.integers(0, 99), st.integers(1, 40), st.sampled_from([3, 50, 10**9]))
def test_the_best_pages_are_those_of_a_full_sort(seed, count, levels):
    ranking = RankedPages.__new__(RankedPages)
    ranking.scores = np.random.default_rng(seed).integers(0, levels, 9000).astype(float)
    expected = sorted(range(9000), key=lambda page: (-ranking.scores[page], page))[:count]
    assert ranking.best(count).tolist() == expected
    assert ranking.position(expected[-1]) == count


def test_titles_stay_text(wikisurf):
    rows = json.loads(wikisurf("run", "--input", write_hostile_links(), "--format", "json").out)
    assert [row["title"] for row in rows] == HOSTILE
    assert [row["url"] for row in rows if row["url"]] == [HOSTILE[-1]]
    outputs = {
        f: wikisurf("report", "--format", f).out
        for f in ("table", "csv", "tsv", "json", "md", "html")
    }
    others = [
        *wikisurf("explain", HOSTILE[0], "--top", "all"),
        wikisurf("explain", "\x1b[3", code=1).err,
    ]
    assert not any(CONTROL.search(text) for text in (*outputs.values(), *others))
    titles = [row["title"] for row in csv.DictReader(io.StringIO(outputs["csv"]))]
    assert titles[5:8] == ["'=1+1", "'+44", "'@A1"]
    assert r"\<script\>" in outputs["md"] and r"\[a\](http\://x) \| \*b\*" in outputs["md"]
    assert "(http://example.org/a%28b%29_%22'%3Cc%3E)" in outputs["md"]
    assert outputs["html"].count("<script") == 1 and "<img" not in outputs["html"]


def test_a_terminal_table_fits_and_aligns_wide_characters(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("COLUMNS", "30")
    monkeypatch.setenv("NO_COLOR", "1")
    rows, screen = (
        [("1", "東京" * 20, "0.5"), ("2", "Cafe\u0301", "0.25"), ("3", "x" * 50, "0")],
        Terminal(),
    )
    write_table(screen, ("#", "Page", "Score"), rows)

    def columns(letter):
        return (
            0
            if unicodedata.combining(letter)
            else 1 + (unicodedata.east_asian_width(letter) == "W")
        )

    assert [sum(map(columns, line)) for line in screen.getvalue().splitlines()] == [30] * 4


def test_any_script_prints_under_the_c_locale_and_head_ends_quietly(wikisurf):
    wikisurf("run", "--input", write("links.txt", "".join(f"{n}é 東京\n" for n in range(20_000))))
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "東京" in finish("report", env=ascii_only).out
    assert "position 1 of" in finish("explain", "東京", env=ascii_only).out
    process = start("report", "--top", "all")
    process.stdout.readline()
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.parametrize("command", ["report", "status", "explain A"])
def test_quick_commands_import_nothing_heavy(wikisurf, command):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    traced = [sys.executable, "-X", "importtime", "-m", "pipeline", *command.split()]
    imported = subprocess.run(traced, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imported and not re.search(
        "numba|matplotlib|duckdb|mrjob.job|urllib3", imported
    )


def test_report_refreshes_its_folder(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    wikisurf("rank", "--damping", 0)
    wikisurf("report")
    assert json.loads(Path("data/reports/default/top.json").read_text())[0]["score"] == 0.25
    assert {p.name for p in Path("data/reports/default").iterdir()} == {
        "top.csv", "top.json", "top.md", "index.html", "meta.json",
    }  # fmt: skip


def test_bad_requests_get_one_message_and_leave_no_file(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    assert (
        "top must be a whole number of at least 1"
        in wikisurf("report", "--top", 0, "--output", "a.csv", code=2).err
    )
    assert "at least 1" in wikisurf("explain", "A", "--top", 0, code=2).err
    assert "no folder nowhere" in wikisurf("report", "--output", "nowhere/a.csv", code=1).err
    assert "No space left" in wikisurf("report", "--output", "/dev/full", code=1).err
    assert sorted(path.name for path in Path().iterdir()) == ["data", "links.txt"]
