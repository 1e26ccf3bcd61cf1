import subprocess

import pytest

from wikisurf_core.system.shell import CMD, POSIX, POWERSHELL, quoted


def quoted_for(shell, word):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wikisurf_core.system.shell._shell", lambda: shell)
        return quoted(word)


@pytest.mark.parametrize("word", ["data", "Bob's data", "$HOME `x` *", "", r"a\b"])
def test_sh_reads_the_word_back(word):
    assert subprocess.getoutput(f"printf %s {quoted_for(POSIX, word)}") == word


@pytest.mark.parametrize(
    ("word", "in_cmd", "in_powershell"),
    [
        (r"C:\data", r"C:\data", r"C:\data"),
        ("Bob's data", '"Bob\'s data"', "'Bob''s data'"),
        ("my data\\", r'"my data\\"', r"'my data\'"),
        ("%PATH% $x", '^%"PATH"^%" $x"', "'%PATH% $x'"),
    ],
)
def test_the_shells_of_windows(word, in_cmd, in_powershell):
    assert (quoted_for(CMD, word), quoted_for(POWERSHELL, word)) == (in_cmd, in_powershell)
