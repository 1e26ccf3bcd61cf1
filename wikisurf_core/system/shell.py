"""Quote the words of an advised command for the shell that the user will paste it into."""

import re
import shlex
import sys
from collections.abc import Iterable
from contextlib import suppress

POSIX, CMD, POWERSHELL = "posix", "cmd", "powershell"
_BY_PROGRAM = {"cmd": CMD, "powershell": POWERSHELL, "pwsh": POWERSHELL, "bash": POSIX, "sh": POSIX}


def quoted(word: str) -> str:
    if re.fullmatch(r"[\w./:-]+", word, re.ASCII) or (shell := _shell()) == POSIX:
        return shlex.quote(word)
    if re.fullmatch(r"[\w./:\\-]+", word):
        return word
    if shell == POWERSHELL:
        return "'" + re.sub("['‘’]", r"\g<0>\g<0>", word) + "'"
    # cmd.exe keeps single quotes, and fills in %NAME% even between double ones.
    parts = (re.sub(r'(\\+)(?="|$)', r"\1\1", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' if part else "" for part in parts) or '""'


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))


def _shell() -> str:
    if sys.platform != "win32":
        return POSIX
    import psutil

    with suppress(psutil.Error, OSError):
        for parent in psutil.Process().parents():
            if shell := _BY_PROGRAM.get(parent.name().lower().removesuffix(".exe")):
                return shell
    return CMD
