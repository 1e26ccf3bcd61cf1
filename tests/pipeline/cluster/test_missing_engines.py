import importlib.util

import pytest

from tests.support.commands import write
from tests.support.graphs import FOUR_PAGES


@pytest.mark.parametrize(
    ("runner", "has_java", "advice"),
    [
        ("hadoop", False, "needs Java"),
        ("hadoop", True, "install Hadoop 3"),
        ("spark", True, "pip install '.[spark]'"),
        ("mpi", False, "pip install '.[mpi]' mpich"),
    ],
)
def test_a_missing_engine_says_what_to_install(wikisurf, monkeypatch, runner, has_java, advice):
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    for variable in ("JAVA_HOME", "HADOOP_HOME", "SPARK_HOME"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("JAVA_HOME", "java" * has_java)
    monkeypatch.setenv("MRJOB_CONF", str(write("mrjob.conf", "runners: {}").resolve()))
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *rest: None if name in ("pyspark", "mpi4py") else find(name, *rest),
    )
    assert advice in wikisurf("rank", "--runner", runner, code=1).err
