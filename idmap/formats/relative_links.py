"""Resolve targets such as `/b` and `../b` against their source, where that is a URL."""

import re
from urllib.parse import urljoin

import numpy as np

from idmap.formats.batches import LinkRow, NameBatch

_ORIGIN = re.compile(r"(?i:https?)://[^/?#]+")
_RELATIVE = ("/", "./", "../", "?", "#")


def may_have_relative_links(batch: NameBatch) -> bool:
    first_bytes = batch.text[batch.starts]
    # This runs on every batch, so it first makes one cheap test: if no name starts with the `h` of
    # `http`, there is no URL to resolve against.
    if not (first_bytes == ord("h")).any():
        return False
    return bool((np.isin(first_bytes, list(b"/.?#")) & ~batch.is_page).any())


def resolved(row: LinkRow) -> tuple[LinkRow, int]:
    """Return the row with its relative targets made absolute, and how many there were."""
    origin = _ORIGIN.match(row[0])
    if not origin:
        return row, 0
    links, count = [row[0]], 0
    for target in row[1:]:
        if target.startswith(_RELATIVE):
            target, count = _absolute(target, row[0], origin[0]), count + 1
        links.append(target)
    return links, count


def _absolute(target: str, source: str, origin: str) -> str:
    if target[0] == "/" and target[1:2] != "/" and "/." not in target:
        return origin + target
    # On the page AC/DC of a wiki, ./X is the title X, and not AC/X.
    if target.startswith("./") and source.startswith("/wiki/", len(origin)):
        return f"{origin}/wiki/{target[2:]}"
    try:
        return urljoin(source, target)
    except ValueError:
        return target
