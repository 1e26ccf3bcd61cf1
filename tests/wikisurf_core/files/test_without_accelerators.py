"""isal and indexed_bzip2 have no wheels for some Pythons."""

import bz2
import gzip
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import graph, write
from tests.support.dumps import GRAPH, tables, write_dumps
from tests.support.xml_dumps import dump

WITHOUT_THEM = """
import shutil, sys
sys.modules.update(isal=None, indexed_bzip2=None)
shutil.which = lambda program: None
from pipeline.main import run_command
sys.exit(run_command(sys.argv[1:]))
"""


def without_them(*arguments):
    subprocess.run([sys.executable, "-c", WITHOUT_THEM, *arguments], check=True)


@pytest.mark.integration
def test_bzip2_is_unpacked_and_gzip_is_written_and_read():
    xml = dump({"A": "[[B]]", "B": "[[A]]"})
    write("pages.xml.bz2", bz2.compress(xml.encode()))
    without_them("run", "--input", "pages.xml.bz2", "--output", "top.csv.gz")
    assert graph() == {"A": {"B"}, "B": {"A"}}
    assert gzip.decompress(Path("top.csv.gz").read_bytes()).startswith(b"position,")
    write_dumps(tables())
    without_them("convert", "dumps")
    assert graph() == GRAPH
