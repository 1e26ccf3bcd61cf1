import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.commands import ROOT, write
from tests.support.graphs import random_links
from tests.support.hadoop import hadoop_cluster

# Runs in every Python process of a worker.
GUARD = """
import os, sys

def refuse_the_drivers_files(event, arguments):
    if event == "open" and isinstance(arguments[0], (str, os.PathLike)):
        path = os.path.realpath(arguments[0])
        if path.startswith({forbidden!r}) and not path.startswith({allowed!r}):
            raise PermissionError("a task opened the driver's " + path)

sys.addaudithook(refuse_the_drivers_files)
"""


@pytest.fixture(autouse=True)
def graph(wikisurf, own_folder):
    lines = "".join(f"{s} {t}\n" for s, t in zip(*random_links(1, 1500, 9000), strict=True))
    wikisurf("convert", write("links.txt", lines))


@pytest.fixture(scope="session")
def running_hadoop(tmp_path_factory):
    with hadoop_cluster(tmp_path_factory.mktemp("hadoop")) as cluster:
        yield cluster


@pytest.fixture
def hadoop(running_hadoop, monkeypatch):
    for name, value in running_hadoop.env.items():
        monkeypatch.setenv(name, str(value))
    return running_hadoop


@pytest.fixture
def worker_python(tmp_path, tmp_path_factory, monkeypatch):
    """Has our libraries but not wikisurf, and may open neither the checkout nor the work folder."""
    monkeypatch.delenv("PYTHONPATH")
    home = tmp_path_factory.mktemp("worker")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    packages, libraries = next(home.glob("lib/*/site-packages")), sysconfig.get_path("purelib")
    allowed = tuple(map(os.path.realpath, (libraries, ROOT / ".cluster")))
    forbidden = tuple(f"{os.path.realpath(folder)}/" for folder in (ROOT, tmp_path))
    (packages / "guard.py").write_text(GUARD.format(forbidden=forbidden, allowed=allowed))
    shim = Path(libraries, "distutils-precedence.pth").read_text()
    (packages / "worker.pth").write_text(f"{libraries}\nimport guard\n{shim}")
    python = home / "bin/python"
    for code in ("import rank", f"open({str(ROOT / 'README.md')!r})"):
        assert subprocess.run([python, "-c", code], capture_output=True).returncode
    return python
