"""Bad input, damaged caches, stopping and continuing."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rank import RankError, RankSettings, rank
from rank.blocks.cache import load_blocks
from rank.blocks.rank_input import read_links
from tests.support.commands import table, write
from tests.support.graphs import links_to, random_links, write_rank_input

OUT, CACHE = Path("out"), Path("cache")
LINKS = random_links(0, 1000, 5000)
GOOD = b"0\t[1.0,{1,2}]\n1\t[1.0,{}]\n2\t[1.0,{0}]\n"
WEIGHTED = b"0\t[1.0,{1:2.5,2:1e-3}]\n1\t[1.0,{}]\n2\t[1.0,{0:1.0}]\n"


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("1\t[1.0,{3}]", "out of range"),
        ("1\t[1.0,{99999999999999999999999}]", "out of range"),
        ("1\t[1.0,{-1}]", "expected a line"),
        ("1\t[1.0,{0,}]", "expected a line"),
        ("1\t[1.0,{0", "expected a line"),
        ("1\t[1.0,{}0}]", "expected a line"),
        ("", "expected a line"),
        ("2\t[1.0,{}]", "expected docID 1"),
    ],
)
def test_damaged_line_is_named(line, problem):
    write("in/part-00000.txt", f"0\t[1.0,{{1}}]\n{line}\n2\t[1.0,{{}}]\n")
    with pytest.raises(RankError, match=rf"part-00000.txt:2: .*{problem}"):
        rank(Path("in"), OUT)


@pytest.mark.parametrize("links", ["0", "0:", "0:0", "0:-1", "0:1e999", "0:nan", "0:1..", "0:1,2"])
def test_a_missing_or_impossible_weight_is_named(links):
    write("in/part-00000.txt", f"0\t[1.0,{{1:2}}]\n1\t[1.0,{{{links}}}]\n2\t[1.0,{{}}]\n")
    with pytest.raises(RankError, match=r"part-00000.txt:2: expected"):
        rank(Path("in"), OUT)


@pytest.mark.integration
@given(
    st.lists(st.floats(0, exclude_min=True, allow_infinity=False), min_size=1),
    st.lists(st.from_regex(r"\A[1-9][0-9]{0,9}\.[0-9]{0,9}\Z")),
)
def test_weights_are_read_to_the_last_bit(floats, decimals):
    texts = [*map(repr, floats), *decimals]
    path = write("part-0", f"0\t[1.0,{{{','.join(f'0:{text}' for text in texts)}}}]\n")
    (links,) = read_links([Path(path)], 1)
    assert links.weights.tolist() == list(map(float, texts))


@given(
    st.sampled_from([GOOD, WEIGHTED]),
    st.lists(st.tuples(st.integers(0, len(GOOD)), st.binary(max_size=3), st.integers(0, 3))),
)
def test_any_bytes_give_scores_or_the_rankers_own_error(text, edits):
    for at, inserted, removed in edits[:3]:
        text = text[:at] + inserted + text[at + removed :]
    write("in/part-00000.txt", text)
    try:
        summary = rank(Path("in"), OUT)
    except RankError as error:
        assert re.match(r"in/part-00000.txt:\d+: (expected|a docID)|in holds no rank-", str(error))
    else:
        assert summary.total_rank == pytest.approx(1)


@pytest.mark.parametrize(
    "settings",
    [
        {"damping": 1},
        {"damping": -0.1},
        {"damping": float("nan")},
        {"iterations": 0},
        {"tolerance": 0},
        {"iterations": 2.5},
        {"iterations": float("inf")},
        {"workers": "2"},
        {"reverse": "no"},
        {"damping": "0.5"},
    ],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(RankError, match=f"^{next(iter(settings))} must be"):
        RankSettings(**settings)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("blocks.bin", lambda data: data[:-40] + b"\xff" * 40),
        ("blocks.bin", lambda data: data[: len(data) // 2 + 1]),
        ("blocks.bin", lambda data: b"\xff" * len(data)),
        ("blocks.bin", lambda data: b""),
        ("blocks.json", lambda data: b"[]"),
    ],
)
def test_damaged_cache_is_rebuilt(name, damage, caplog):
    folder = write_rank_input("in", *LINKS, 1000)
    rank(folder, OUT, cache=CACHE)
    expected, path = np.load("out/scores.npy"), CACHE / "blocks" / name
    path.write_bytes(damage(path.read_bytes()))
    rank(folder, OUT, cache=CACHE)
    assert np.array_equal(np.load("out/scores.npy"), expected)
    assert "packed again" in caplog.text


@pytest.mark.parametrize("clock_tick", [2, 0])
@pytest.mark.parametrize("second", ["in", "other"])
def test_a_graph_with_the_same_names_sizes_and_times_is_packed_anew(
    monkeypatch, clock_tick, second
):
    monkeypatch.setattr("rank.blocks.cache.CLOCK_TICK_SECONDS", clock_tick)
    for folder, best in (("in", 1), (second, 2)):
        os.utime(write_rank_input(folder, [0], [best], 3) / "part-00000.txt", (1e9, 1e9))
        rank(folder, OUT, cache=CACHE)
        assert np.load("out/scores.npy").argmax() == best


def test_a_copy_of_a_graph_is_not_packed_again():
    tasks = []
    for folder in ("in", "copy"):
        folder = write_rank_input(folder, [0], [1], 2)
        rank(folder, OUT, cache=CACHE, progress=lambda task, *counts: tasks.append(task))
    assert tasks.count("packing links") == 1


def test_blocks_tell_who_links_to_a_page():
    blocks = load_blocks(write_rank_input("in", *LINKS, 1000), CACHE, lambda *progress: None)
    for page in range(0, 1000, 37):
        assert links_to(blocks, page).tolist() == LINKS[0][LINKS[1] == page].tolist()


def test_convergence_file_follows_a_traced_page():
    rank(write_rank_input("in", [0], [1], 2), OUT, RankSettings(iterations=2, trace=(0,)))
    first, second = table("out/convergence.tsv")
    # By hand: page 0 gets 0.075 + 0.425 * r1.
    assert (float(first["doc_0"]), float(second["doc_0"])) == pytest.approx((0.2875, 0.3778125))
    assert float(first["l1_change"]) == pytest.approx(0.425)
    assert float(first["error_bound"]) == pytest.approx(0.425 * 0.85 / 0.15)
    assert float(second["total_rank"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("settings", "stopped_by"),
    [({"tolerance": 1e-9, "iterations": 2}, "iterations"), ({"tolerance": 1e-300}, "rounding")],
)
def test_an_unreached_tolerance_is_a_warning(settings, stopped_by, caplog):
    folder = write_rank_input("in", *random_links(3, 20_000, 60_000), 20_000)
    assert rank(folder, OUT, RankSettings(**settings)).stopped_by == stopped_by
    assert "above the tolerance" in caplog.text


@pytest.mark.integration
def test_killed_run_continues_from_its_checkpoint(caplog):
    folder = write_rank_input("in", *LINKS, 1000)
    slow = (
        "import time; from rank import *\n"
        "rank('in', 'out', RankSettings(iterations=90, damping=.99), cache='cache',"
        " progress=lambda *_: time.sleep(0.1))"
    )
    with subprocess.Popen([sys.executable, "-c", slow]) as process:
        while not list(CACHE.glob("checkpoints/*.npz")) and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    settings, done = RankSettings(iterations=90, damping=0.99), []
    rank(folder, OUT, settings, cache=CACHE, progress=lambda task, count, total: done.append(count))
    rank(folder, Path("clean"), settings)
    assert 1 < done[0] < 90
    assert np.array_equal(np.load("out/scores.npy"), np.load("clean/scores.npy"))
    assert len(table("out/convergence.tsv")) == 90
    assert not list(CACHE.glob("checkpoints/*"))
