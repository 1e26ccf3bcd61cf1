"""A title's signature is 64 bits: one is set for each pair of neighbouring characters in it.

Comparing signatures rules out nearly all of a wiki's titles without reading them. A slip of the
hand changes only a few bits, wherever it is. A text has all the bits of any part of it.
"""

import numpy as np

from wikisurf_core.arrays.types import Flags, Ints, Keys

AT_ONCE = 1 << 16
"""The intermediate arrays of so many signatures stay in the processor's cache."""
SAMPLED_ONE_IN = 64


def signatures(lines: str) -> Keys:
    """One for each line. The line feeds around a line count as its neighbours."""
    text = f"\n{lines}"
    starts = np.flatnonzero(_codes(text)[:-1] == ord("\n"))
    return np.bitwise_or.reduceat(_bits(text), starts)


def signature_of_part(text: str) -> np.uint64:
    return np.uint64(np.bitwise_or.reduce(_bits(text)))


def having(known: Keys, bits: np.uint64) -> Flags:
    """Mark the signatures that have all of these bits."""
    found = np.empty(len(known), bool)
    for at in range(0, len(known), AT_ONCE):
        np.equal(known[at : at + AT_ONCE] & bits, bits, out=found[at : at + AT_ONCE])
    return found


def closest(known: Keys, wanted: np.uint64, count: int) -> Ints:
    """The indices of the `count` signatures that differ from the wanted one in the fewest bits."""
    distances = np.empty(len(known), np.uint8)
    for at in range(0, len(known), AT_ONCE):
        np.bitwise_count(known[at : at + AT_ONCE] ^ wanted, out=distances[at : at + AT_ONCE])
    # A sample tells how far to look, which spares sorting all the distances.
    within = np.bincount(distances[::SAMPLED_ONE_IN], minlength=64).cumsum() * SAMPLED_ONE_IN
    found = np.flatnonzero(distances <= int(within.searchsorted(2 * count)))
    return found[np.argsort(distances[found], kind="stable")[:count]]


def _codes(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", "replace"), "<u4")


def _bits(text: str) -> Keys:
    """The bit of each pair, by a multiplicative hash of its two code points."""
    codes = _codes(text)
    mixed = codes[:-1] * np.uint32(0x9E3779B1) + codes[1:]
    mixed *= np.uint32(0x85EBCA6B)
    return np.asarray(np.uint64(1) << (mixed >> 26).astype(np.uint64))
