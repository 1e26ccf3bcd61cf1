import errno
import os

import pytest

from tests.support.commands import write
from tests.support.graphs import FOUR_PAGES


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_a_ranking_keeps_its_pages_when_the_graph_is_replaced(
    wikisurf, monkeypatch, has_hard_links
):
    def refuse(source, target):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    if not has_hard_links:
        monkeypatch.setattr(os, "link", refuse)
    expected = wikisurf("run", "--input", write("links.txt", FOUR_PAGES)).out
    wikisurf("convert", write("other.txt", "X Y\n"))
    assert wikisurf("report").out == expected
