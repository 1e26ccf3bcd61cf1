import re

import pytest

from pipeline.config import reference
from pipeline.config.options import DEFAULTS, GROUPS, NAMES
from pipeline.config.request import read_request
from tests.support.commands import ROOT, meta, write
from tests.support.graphs import FOUR_PAGES


def test_flag_beats_variable_beats_file(wikisurf, monkeypatch):
    def damping(*flags):
        wikisurf("rank", *flags)
        return meta("data/ranks/default")["settings"]["damping"]

    wikisurf("convert", write("links.txt", FOUR_PAGES))
    assert (damping(), damping("--damping", 0.1), damping()) == (0.85, 0.1, 0.85)
    write("config.yaml", "damping: 0.2\n")
    assert damping() == 0.2
    monkeypatch.setenv("WIKISURF_DAMPING", "0.3")
    assert (damping(), damping("--damping", 0.4)) == (0.3, 0.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dampin: 0.9", "did you mean 'damping'"),
        ("damping: high", "damping in config.yaml: 'high' is not a valid float"),
        ("damping: 1.5", "damping in config.yaml: damping must be"),
        ("damping: [1, 2]", "expected one value"),
        ("formula: best", "'standard', 'classic', 'series'"),
        ("name: ../up", "cannot name a ranking"),
        ("contact: nobody", "email address or URL"),
        ("top: 1\n  bad: : indent", "config.yaml:2"),
        pytest.param(
            "seed: " + "[" * 2000 + "]" * 2000,
            "nested too deeply",
            id="nested",
            marks=pytest.mark.integration,
        ),
        ("just words", "must hold lines such as"),
        ("site: !!python/object/apply:os.getcwd [1, 2]", "expected one value"),
    ],
)
def test_bad_config_is_named(wikisurf, text, message):
    write("config.yaml", text)
    assert message in wikisurf("run", code=2).err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_config_values_stay_text_in_any_encoding(encoding):
    write("config.yaml", "seed: [007, No, Café]\r\nmax-pages: 5\r\n".encode(encoding))
    assert read_request(GROUPS, {}, None).values == {"seed": ("007", "No", "Café"), "max_pages": 5}


def test_config_file_and_manual_show_every_option_as_it_is_declared():
    """`make docs` writes them. Users edit the values of config.yaml, so those are not looked at."""
    config, manual = ((ROOT / name).read_text() for name in ("config.yaml", "docs/commands.md"))
    assert re.findall(r"^(?:# )?([a-z_]+):", config, re.MULTILINE) == list(NAMES)
    for group in GROUPS:
        for option in group.options:
            assert reference.config_entry(group, option).rpartition("\n#")[0] in config
    assert reference.with_tables(manual) == manual


def test_the_config_file_changes_nothing_once_its_lines_are_switched_on():
    write("config.yaml", re.sub(r"(?m)^# ([a-z_]+:)", r"\1", reference.config_text()))
    values = read_request(GROUPS, {}, None).values
    assert len(values) > 20 and values == {name: DEFAULTS[name] for name in values}


@pytest.mark.parametrize(
    "command",
    [
        "run --damping 0.5 --damping 0.9",
        "run --weights --no-weights",
        "report --top 1 --top=2",
        "explain A --format json --format table",
    ],
)
def test_an_option_that_takes_one_value_refuses_two(wikisurf, command):
    assert "takes one value" in wikisurf(*command.split(), code=2).err


def test_patterns_add_up_and_a_value_may_be_repeated(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    options = "--match", "A", "--match", "[CD]", "--format", "csv", "--format", "csv"
    assert set(wikisurf("report", *options).scores) == set("ACD")


def test_a_misspelt_variable_stops_the_command_and_a_users_own_does_not(wikisurf, monkeypatch):
    monkeypatch.setenv("WIKISURF_HOME", "/opt")
    assert "notice" not in wikisurf("status").err
    monkeypatch.setenv("WIKISURF_DAMPNG", "0.5")
    assert "did you mean 'damping'" in wikisurf("status", code=2).err
