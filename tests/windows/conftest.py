import sys

import pytest

from tests.support.commands import write
from tests.support.graphs import FOUR_PAGES


@pytest.fixture(autouse=True)
def on_windows():
    assert sys.platform == "win32", "run these tests on Windows, or with `make test-windows`"


@pytest.fixture
def ranked(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
