"""Globs on titles. On a wiki, an underscore stands for a space."""

import fnmatch
import re
from collections.abc import Iterable

import numpy as np

from idmap.pages.lookup import IdMap
from wikisurf_core.arrays.types import Flags


def respelled(glob: str, on_wiki: bool) -> str:
    return glob.replace("_", " ") if on_wiki else glob


def glob_pattern(globs: Iterable[str], on_wiki: bool) -> re.Pattern[str]:
    return re.compile("|".join(fnmatch.translate(respelled(glob, on_wiki)) for glob in globs))


def titles_matching(pages: IdMap, globs: Iterable[str]) -> Flags:
    """Return for each docID whether the page's title matches any of the globs."""
    matches = glob_pattern(globs, pages.is_wiki).match
    return np.fromiter((bool(matches(pages.title_of(url))) for url in pages), bool)
