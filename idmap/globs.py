"""Globs on titles. On a wiki, an underscore stands for a space."""

import fnmatch
import re
from collections.abc import Iterable


def respelled(glob: str, on_wiki: bool) -> str:
    return glob.replace("_", " ") if on_wiki else glob


def glob_pattern(globs: Iterable[str], on_wiki: bool) -> re.Pattern[str]:
    return re.compile("|".join(fnmatch.translate(respelled(glob, on_wiki)) for glob in globs))
