"""Real Hadoop, Spark and MPI give the scores that threads do."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from rank import RankSettings, rank
from tests.support.commands import WIKISURF, finish, meta, records, start, write
from tests.support.engines import MPIEXEC, VARIANTS, assert_same_as_threads, wait_for_checkpoint
from tests.support.graphs import linked_pages, random_links, write_rank_input

pytestmark = pytest.mark.cluster


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("runner", ["hadoop", "spark", "mpi"])
def test_a_weighted_reversed_ranking_with_an_uneven_jump(wikisurf, request, runner, job):
    links = enumerate(zip(*random_links(2, 1500, 9000), strict=True))
    lines = "".join(f"{s} {t} {1 / (1 + n % 17)}\n" for n, (s, t) in links)
    wikisurf("convert", write("weighted.txt", lines), "--weights")
    pages = range(meta("data/graph")["summary"]["pages"])
    views = "".join(f"{page},{page % 7}\n" for page in pages)
    variant, options = ["--job", job, "--reverse", "--iterations", 2, "--trace-all"], []
    variant += ["--around-file", write("views.csv", f"title,views\n{views}")]
    if runner == "hadoop":
        request.getfixturevalue("hadoop")
        options = ["--worker-python", sys.executable]
    wikisurf("rank", "--runner", runner, *variant, *options)
    assert_same_as_threads(wikisurf, variant)
    traces = (f"data/ranks/{name}/iterations.tsv" for name in ("default", "threads"))
    np.testing.assert_allclose(*(np.loadtxt(path, skiprows=1) for path in traces), rtol=1e-12)


@pytest.mark.parametrize("variant", VARIANTS)
def test_hadoop_needs_no_file_of_the_driver(wikisurf, hadoop, worker_python, variant):
    write(
        "config.yaml",
        f"scratch: {hadoop.hdfs}/scratch\nworker_python: {worker_python}\nreducers: 2\n",
    )
    wikisurf("rank", "--runner", "hadoop", *variant)
    assert_same_as_threads(wikisurf, variant)
    assert hadoop.fs("-ls", "/scratch").strip() == ""


def test_yarn_kills_a_task_in_the_clusters_default_container(wikisurf, hadoop, monkeypatch):
    """So the other tests on Hadoop pass only because a ranking asks for more."""
    monkeypatch.setattr("rank.runners.streaming.container_settings", lambda *arguments: {})
    options = "--runner", "hadoop", "--iterations", 1, "--worker-python", sys.executable
    assert "'PHYSICAL' memory limit" in wikisurf("rank", *options, code=1).err


@pytest.mark.parametrize("job", ["rank", "fetch"])
def test_the_next_run_removes_what_a_killed_hadoop_job_left(
    wikisurf, hadoop, wiki, monkeypatch, tmp_path_factory, job
):
    monkeypatch.setenv("TMPDIR", str(temporary := tmp_path_factory.mktemp("temporary")))
    monkeypatch.setattr("tempfile.tempdir", None)
    Path("data").rename("my földer")
    scratch = f"/killed-{job}"
    options = "--dir", "my földer", "--scratch", scratch, "--worker-python", sys.executable
    fetch = "--site", wiki({"A": ["B"]}).site, "--max-depth", 0, "--fetch-runner", "hadoop"
    command = ("crawl", *fetch) if job == "fetch" else ("rank", "--runner", "hadoop")
    command += options if job == "fetch" else (*options, "--iterations", 1)
    hadoop.fs("-mkdir", scratch)
    process = start(*command, start_new_session=True)
    while "wikisurf-" not in hadoop.fs("-ls", scratch):
        assert process.poll() is None, process.stderr.read()
    os.killpg(process.pid, 9)
    process.communicate()
    assert list(temporary.glob("wikisurf-*"))
    wikisurf(*command)
    assert (list(temporary.iterdir()), hadoop.fs("-ls", scratch).strip()) == ([], "")


def test_a_failed_hadoop_task_tells_its_cause(wikisurf, hadoop, worker_python, monkeypatch):
    write(
        next(worker_python.parents[1].glob("lib/*/site-packages")) / "numba.py",
        "raise ImportError('no Numba here')",
    )
    write(
        "mrjob.conf",
        f"runners:\n hadoop:\n  python_bin: {worker_python}\n"
        f"  hadoop_tmp_dir: {hadoop.hdfs}/failing\n",
    )
    monkeypatch.setenv("MRJOB_CONF", str(Path("mrjob.conf").resolve()))
    assert "ImportError: no Numba here" in wikisurf("rank", "--runner", "hadoop", code=1).err
    assert hadoop.fs("-ls", "/failing").strip() == ""


def test_fetching_on_hadoop(wikisurf, hadoop, worker_python, wiki):
    server = wiki(linked_pages(30))
    options = "--site", server.site, "--seeds", "all", "--max-depth", 0, "--connections", 2
    options += "--fetch-runner", "hadoop", "--worker-python", worker_python
    wikisurf("crawl", *options, "--dir", "my földer")
    assert records("my földer/crawl") == {
        title: set(links) - {title} for title, links in server.pages.items()
    }
    assert sorted(server.fetched) == sorted(server.pages)


@pytest.mark.parametrize("runner", ["spark", "hadoop", "mpi"])
def test_a_folder_with_spaces_and_other_letters(wikisurf, runner, request, monkeypatch):
    if runner == "hadoop":
        request.getfixturevalue("hadoop")
    Path("my földer 東京").mkdir()
    Path("data").rename("my földer 東京/data")
    monkeypatch.chdir("my földer 東京")
    Path("env").symlink_to(sys.prefix)
    command = [Path("env/bin/python").absolute(), *WIKISURF[1:], "rank", "--runner", runner]
    options = "--worker-python", sys.executable if runner == "hadoop" else "auto"
    subprocess.run([*command, *options, "--iterations", "1"], check=True)
    assert_same_as_threads(wikisurf, ["--iterations", 1])


@pytest.mark.parametrize(("variant", "workers"), [*zip(VARIANTS, (2, 3, 1, 9), strict=True)])
def test_mpi_launches_itself(wikisurf, variant, workers):
    wikisurf("rank", "--runner", "mpi", "--workers", workers, *variant)
    assert_same_as_threads(wikisurf, variant)


def test_mpi_under_the_users_own_launcher(wikisurf):
    command = [MPIEXEC, "-n", "3", *WIKISURF, "run", "--runner", "mpi", "--top", "2", "--around=7"]
    for _ in range(2):  # The second time there is nothing to rank, and all must still end.
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert (done.returncode, len(done.stdout.splitlines())) == (0, 3), done.stderr
    assert_same_as_threads(wikisurf, ["--around", "7"])


def test_mpi_takes_more_pages_around_than_a_command_line_holds():
    pages, around = 100_000, range(0, 100_000, 2)
    folder = write_rank_input("in", *random_links(1, pages, pages), pages)
    for runner in ("mpi", "threads"):
        rank(folder, runner, RankSettings(iterations=2, around=around, runner=runner, workers=2))
    np.testing.assert_allclose(np.load("mpi/scores.npy"), np.load("threads/scores.npy"), rtol=1e-12)


def test_tasks_that_srun_could_not_join_are_told_what_to_do():
    """Without a matching PMI plugin, srun's tasks have these variables and no others."""
    slurm = {"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4"}
    error = finish("rank", "--runner", "mpi", env=os.environ | slurm, code=1).err
    assert "started 4 processes, but MPI sees only this one" in error and "--mpi=pmi2" in error
    assert not Path("data/ranks").exists()


@pytest.mark.parametrize("tasks", ["1", "4"])
def test_an_interactive_slurm_step_says_how_to_get_more_processes(wikisurf, tasks):
    slurm = {"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": tasks, "SLURM_PTY_PORT": "1"}
    command = "rank", "--runner", "mpi", "--workers", "2"
    told = finish(*command, env=os.environ | slurm).err
    assert "which is 1, not --workers 2; for another number, run `mpiexec -n 2 wikisurf" in told
    advised = [MPIEXEC, "-n", "2", *WIKISURF, *command]
    done = subprocess.run(advised, env=os.environ | slurm, capture_output=True, text=True)
    assert done.returncode == 0 and "notice" not in done.stderr, done.stderr
    assert_same_as_threads(wikisurf, [])


def test_a_dead_mpi_process_ends_the_run_which_then_resumes(wikisurf):
    variant = ["--job", "records", "--iterations", "400", "--damping", "0.99"]
    process = start("rank", "--runner", "mpi", "--workers", 2, *variant)
    wait_for_checkpoint(process)
    children = psutil.Process(process.pid).children(recursive=True)
    [child for child in children if child.cmdline()[0] == sys.executable][-1].kill()
    assert "the same command resumes" in process.communicate(timeout=30)[1]
    assert (
        "continuing from the checkpoint"
        in finish("rank", "--runner", "mpi", "--workers", 2, *variant).err
    )
    assert meta("data/ranks/default")["summary"]["iterations"] == 400
    assert_same_as_threads(wikisurf, variant)


@pytest.mark.parametrize("runner", ["hadoop", "spark", "mpi"])
def test_an_exclusion_ranks_as_a_graph_that_was_converted_with_it(wikisurf, request, runner):
    links = write(
        "some.txt", "".join(f"{s} {t}\n" for s, t in zip(*random_links(2, 300, 2000), strict=True))
    )
    options = ["--runner", runner, "--iterations", 1]
    if runner == "hadoop":
        request.getfixturevalue("hadoop")
        options += ["--worker-python", sys.executable]
    wikisurf("convert", links, "--exclude", "1*", "--dir", "converted")
    wikisurf("rank", "--iterations", 1, "--dir", "converted")
    wikisurf("convert", links)
    wikisurf("rank", "--exclude", "1*", *options)
    found, expected = (
        np.load(f"{root}/ranks/default/scores.npy") for root in ("data", "converted")
    )
    np.testing.assert_allclose(found, expected, rtol=1e-12)
