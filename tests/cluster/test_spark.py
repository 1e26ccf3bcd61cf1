"""One Spark application serves a whole ranking, as its user has set it up, and ends with it."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.support.commands import start, write
from tests.support.engines import VARIANTS, assert_same_as_threads, wait_for_checkpoint
from tests.support.spark import spark_home

pytestmark = pytest.mark.cluster

IN_A_SESSION = """
from pyspark.sql import SparkSession
import wikisurf

spark = SparkSession.builder.master("local[2]").config("spark.ui.enabled", False).getOrCreate()
context = spark.sparkContext
context.setJobGroup("mine", "")
wikisurf.run(input="links.txt", runner="spark", job="records", iterations=1, name="first")
wikisurf.run(runner="spark", iterations=2, name="default")
assert len(context.statusTracker().getJobIdsForGroup("mine")) == (1 + 1) + (1 + 2)
assert context._jsc.getPersistentRDDs().isEmpty()
assert spark.range(5).count() == context.parallelize(range(5)).map(abs).count() == 5
context.stop()
wikisurf.run(runner="spark", iterations=1, name="first")
"""


def use_mrjob_conf(monkeypatch, **options):
    path = write("mrjob.conf", json.dumps({"runners": {"spark": options}})).resolve()
    monkeypatch.setenv("MRJOB_CONF", str(path))


def logging_events():
    Path("events").mkdir()
    settings = {"enabled": "true", "dir": Path("events").resolve().as_uri()}
    settings |= {"compress": "false", "rolling.enabled": "false"}
    return {f"spark.eventLog.{name}": value for name, value in settings.items()}


def events(kind):
    (of_the_one_application,) = Path("events").glob("[!.]*")
    found = map(json.loads, of_the_one_application.read_text().splitlines())
    return [event for event in found if event["Event"] == f"SparkListener{kind}"]


def test_one_application_has_the_settings_of_mrjob_conf(wikisurf, monkeypatch):
    jobconf = logging_events() | {"spark.locality.wait": "7s", "mapreduce.job.reduces": 3}
    use_mrjob_conf(
        monkeypatch, jobconf=jobconf, spark_master="local[1]", spark_deploy_mode="cluster",
        spark_args=["--driver-memory", "700m"], cmdenv={"MINE": "a b"},
    )  # fmt: skip
    monkeypatch.setenv("PYSPARK_DRIVER_PYTHON", "jupyter")
    monkeypatch.setenv("SPARK_CONNECT_MODE_ENABLED", "1")  # As a Spark Connect session leaves it.
    variant = ["--formula", "series", "--iterations", 3]
    told = wikisurf("rank", "--runner", "spark", "--scratch", "hdfs:///ranks", *variant).err
    assert "Spark's driver needs the work folder, so it runs here" in told
    assert_same_as_threads(wikisurf, variant)
    settings = events("EnvironmentUpdate")[-1]["Spark Properties"]
    expected = {"master": "local[1]", "locality.wait": "7s", "driver.memory": "700m"}
    expected |= {"executorEnv.MINE": "a b", "yarn.stagingDir": "hdfs:///ranks"}
    assert {name: settings[f"spark.{name}"] for name in expected} == expected
    tasks = [event["Stage Info"]["Number of Tasks"] for event in events("StageCompleted")]
    assert tasks[2::2] == [3, 3, 3]


def test_the_records_job_shuffles_no_links(wikisurf, monkeypatch):
    lines = "".join(f"{s} {t}\n" for s in range(300) for t in range(300) if (s + t) % 7)
    wikisurf("convert", write("dense.txt", lines))
    use_mrjob_conf(monkeypatch, jobconf=logging_events() | {"spark.shuffle.compress": "false"})
    wikisurf("rank", "--runner", "spark", "--workers", 2, *VARIANTS[2])
    assert_same_as_threads(wikisurf, VARIANTS[2])
    tasks = [event["Task Metrics"]["Shuffle Write Metrics"] for event in events("TaskEnd")]
    assert 0 < sum(task["Shuffle Bytes Written"] for task in tasks) < lines.count("\n") / 2


def test_a_failed_task_tells_its_cause(wikisurf, worker_python):
    packages = next(worker_python.parents[1].glob("lib/*/site-packages"))
    write(packages / "numba.py", "raise ImportError('no Numba here')")
    error = wikisurf("rank", "--runner", "spark", "--worker-python", worker_python, code=1).err
    assert "ImportError: no Numba here" in error


def test_the_active_session_is_used_and_left_running(wikisurf, worker_python):
    env = os.environ | {"PYSPARK_PYTHON": str(worker_python), "SPARK_LOCAL_IP": "127.0.0.1"}
    done = subprocess.run([sys.executable, "-c", IN_A_SESSION], env=env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert_same_as_threads(wikisurf, ["--iterations", 2])


def test_on_yarn_the_python_workers_have_the_memory_that_they_need(wikisurf, hadoop, monkeypatch):
    jars = {"spark.yarn.jars": f"local:{spark_home()}/jars/*", "spark.yarn.am.memory": "256m"}
    use_mrjob_conf(monkeypatch, jobconf=logging_events() | jars)
    options = "--spark-master", "yarn", "--worker-python", sys.executable, "--workers", 1
    wikisurf("rank", "--runner", "spark", *options, "--scratch", f"{hadoop.hdfs}/on", *VARIANTS[0])
    assert_same_as_threads(wikisurf, VARIANTS[0])
    asked = events("ResourceProfileAdded")[0]["Executor Resource Requests"]
    assert asked["memoryOverhead"]["Amount"] > 384 + 300  # Spark's default, and what Numba takes.
    assert "sparkStaging/" not in hadoop.fs("-ls", "-R", "/on")


@pytest.mark.parametrize(
    ("moment", "how"),
    [("starting", signal.SIGKILL), ("ranking", signal.SIGKILL), ("ranking", signal.SIGINT)],
)
def test_no_process_outlives_the_command(wikisurf, tmp_path, moment, how):
    """A list of descendants would miss a process that starts just after it, so a variable tells."""

    def living():
        everyone = psutil.process_iter(["environ", "name"])
        return [p.info["name"] for p in everyone if mark in (p.info["environ"] or {}).values()]

    mark = str(tmp_path / "of-spark")
    variant = ["--iterations", 400, "--damping", 0.99]
    env = os.environ | {"SPARK_LOCAL_DIRS": mark}
    process = start("rank", "--runner", "spark", *variant, env=env)
    while "java" not in living():
        assert process.poll() is None, process.stderr.read()
    if moment == "ranking":
        wait_for_checkpoint(process)
    process.send_signal(how)
    process.communicate()
    deadline = time.monotonic() + 10
    while living():
        assert time.monotonic() < deadline, living()
    assert moment == "starting" or not list(Path(mark).iterdir())
    told = wikisurf("rank", *variant).err
    assert ("continuing from the checkpoint" in told) == (moment == "ranking")
    assert_same_as_threads(wikisurf, variant)
