import re

import pytest

from pipeline.config.options import GROUPS
from pipeline.config.request import read_request
from tests.support.commands import ROOT, meta, write
from tests.support.graphs import FOUR_PAGES


def test_flag_beats_variable_beats_file_beats_folder(wikisurf, monkeypatch):
    def damping(*flags):
        wikisurf("rank", *flags)
        return meta("data/ranks/default")["settings"]["damping"]

    wikisurf("convert", write("links.txt", FOUR_PAGES))
    assert (damping(), damping("--damping", 0.1), damping()) == (0.85, 0.1, 0.1)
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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_config_values_stay_text_in_any_encoding(encoding):
    write("config.yaml", "seed: [007, No, Café]\r\nmax-pages: 5\r\n".encode(encoding))
    assert read_request(GROUPS, {}, None).values == {"seed": ("007", "No", "Café"), "max_pages": 5}


def test_config_file_lists_every_setting():
    """Users edit the values, so only the keys are looked at."""
    keys = re.findall(r"^(?:# )?([a-z_]+):", (ROOT / "config.yaml").read_text(), re.MULTILINE)
    assert set(keys) == {option.name for group in GROUPS for option in group.options}
