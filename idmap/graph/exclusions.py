"""Test titles against the patterns of --exclude, and count the titles that each one matches."""

from array import array
from collections.abc import Sequence

import numpy as np

from idmap.pages.globs import glob_pattern


class Exclusions:
    def __init__(self, globs: Sequence[str], on_wiki: bool) -> None:
        self._matches_any = glob_pattern(globs, on_wiki).match
        self._patterns = {glob: glob_pattern([glob], on_wiki) for glob in globs}
        # A title may be tested several times, and a pattern may match millions. Their hashes tell
        # them apart in a tenth of the memory that the titles would take.
        self._hashes = {glob: array("q") for glob in globs}

    def excludes(self, title: str) -> bool:
        if not (self._patterns and self._matches_any(title)):
            return False
        for glob, pattern in self._patterns.items():
            if pattern.match(title):
                self._hashes[glob].append(hash(title))
        return True

    def counts(self) -> dict[str, int]:
        """For each pattern, how many distinct titles it has matched so far."""
        return {glob: len(np.unique(hashes)) for glob, hashes in self._hashes.items()}
