"""A driver and two workers, which share a network but no files."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import ROOT, WIKISURF, meta, records, write
from tests.support.engines import MPIEXEC, assert_same_as_threads, wait_for_checkpoint
from tests.support.fake_wiki import FakeWiki
from tests.support.graphs import linked_pages, random_links
from tests.support.hadoop import hadoop_cluster
from tests.support.hosts import several_hosts
from tests.support.mpi import mpi_cluster
from tests.support.spark import MASTER, spark_cluster

pytestmark = pytest.mark.cluster


@pytest.fixture
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("hosts")


@pytest.fixture
def hosts(folder, tmp_path):
    with several_hosts(folder, tmp_path) as hosts:
        yield hosts


@pytest.fixture
def mpi(folder, tmp_path):
    """Its workers have wikisurf installed, but no work folder."""
    with (
        several_hosts(folder, tmp_path, shown=[ROOT]) as hosts,
        mpi_cluster(folder / "shared/mpi", hosts) as env,
    ):
        yield hosts, env


def start_on(host, env, *words, launcher=()):
    return subprocess.Popen(
        host.command(*launcher, *WIKISURF, *words, cwd=Path.cwd()),
        env=os.environ | env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
    )  # fmt: skip


def told_by(process, code=0):
    told = process.communicate(timeout=400)[1]
    assert process.returncode == code, told
    return told


def test_workers_see_nothing_of_the_driver_and_no_host_has_a_way_out(hosts):
    for worker in hosts.workers:
        assert worker.run("hostname") == f"{worker.name}\n"
        assert worker.run("ls", "-A", Path.cwd()) == ""
        assert "rank" not in worker.run("ls", ROOT).split()
        assert subprocess.call(worker.command(sys.executable, "-c", "import rank"))
    for host in (hosts.driver, *hosts.workers):
        (route,) = host.run("ip", "route").splitlines()
        assert route.startswith("10.213.0.0/24 ")
    assert hosts.switch.run("ip", "route") == ""


def test_spark_sends_the_links_once_and_survives_the_loss_of_a_host(wikisurf, hosts, folder):
    pairs = zip(*(ids.tolist() for ids in random_links(1, 3000, 3_000_000)), strict=True)
    wikisurf("convert", write("dense.txt", "".join(f"{s} {t}\n" for s, t in pairs)))
    blocks = 4 * meta("data/graph")["summary"]["links"]
    # The setup command gives the workers their Python, from a file that Spark must bring them.
    write("python.sh", f"export PATH={Path(sys.executable).parent}:$PATH")
    write("mrjob.conf", "runners: {spark: {setup: ['. ./python.sh#']}}")
    write("config.yaml", f"spark_master: {MASTER}\nworkers: 2\n")
    variant = ["--around", 7, "--iterations", 12]
    with spark_cluster(folder / "shared/spark", hosts) as env:
        env |= {"MRJOB_CONF": "mrjob.conf"}
        told_by(start_on(hosts.driver, env, "rank", "--runner", "spark", *variant))
        assert_same_as_threads(wikisurf, variant)
        assert blocks / 2 < sum(hosts.bytes_sent().values()) < 2 * blocks

        variant = ["--iterations", 15, "--damping", 0.99]
        process = start_on(hosts.driver, env, "rank", "--runner", "spark", *variant)
        wait_for_checkpoint(process)
        hosts.cut_power(hosts.workers[1])
        assert "notice: Spark says: Lost executor" in told_by(process)
    assert_same_as_threads(wikisurf, variant)


def test_hadoop_ranks_and_fetches(wikisurf, hosts, folder):
    pages, rate = linked_pages(80), 8
    wiki = hosts.driver.call(lambda: FakeWiki(pages, address=hosts.driver.address))
    with wiki, hadoop_cluster(folder / "shared/hadoop", hosts) as hadoop:
        write("config.yaml", f"worker_python: {sys.executable}\nworkers: 2\n")
        variant = ["--around", 7, "--iterations", 2]
        told_by(start_on(hosts.driver, hadoop.env, "rank", "--runner", "hadoop", *variant))
        assert_same_as_threads(wikisurf, variant)
        options = "--site", wiki.site, "--seeds", "all", "--max-depth", 0, "--connections", 4
        options += "--rate", rate, "--fetch-runner", "hadoop", "--dir", "crawled"
        told_by(start_on(hosts.driver, hadoop.env, "crawl", *options))
    assert records("crawled/crawl") == {page: set(pages[page]) - {page} for page in pages}
    assert sorted(wiki.fetched) == sorted(pages)
    fetches = [seen for seen in wiki.log if seen.title]
    assert {seen.client for seen in fetches} == {worker.address for worker in hosts.workers}
    times = sorted(seen.time for seen in fetches)
    assert min(later - at for at, later in zip(times, times[2 * rate :], strict=False)) >= 2


def test_mpi_ranks_although_a_worker_has_other_links_at_the_same_path(wikisurf, mpi):
    hosts, env = mpi
    wikisurf("rank")
    path = Path("data/cache/blocks/blocks.bin").resolve()
    stale = bytearray(path.read_bytes())
    stale[-200:] = bytes(200)
    write(f"/proc/{hosts.workers[1].first.pid}/root{path}", bytes(stale))
    for job in ("blocks", "records"):
        variant = ["--job", job, "--around", 7, "--iterations", 20]
        command = "rank", "--runner", "mpi", *variant
        told_by(start_on(hosts.driver, env, *command, launcher=(MPIEXEC, "-n", 3)))
        assert_same_as_threads(wikisurf, variant)
    assert min(hosts.bytes_sent().values()) > 20 * 1500 * 8


@pytest.mark.parametrize("launcher", [(), (MPIEXEC, "-n", 3)], ids=["ours", "the user's"])
def test_mpi_names_a_lost_host_and_the_same_command_resumes(wikisurf, mpi, launcher):
    hosts, env = mpi
    variant = ["--job", "records", "--iterations", 400, "--damping", 0.99]
    command = "rank", "--runner", "mpi", "--workers", 3, *variant
    process = start_on(hosts.driver, env, *command, launcher=launcher)
    wait_for_checkpoint(process)
    hosts.cut_power(hosts.workers[1])
    assert "error: the host worker-2 has not answered for 30 s" in told_by(process, code=1)
    env["HYDRA_HOST_FILE"] = str(write("hosts.txt", "driver\nworker-1\n"))
    process = start_on(hosts.driver, env, *command, launcher=launcher)
    assert "continuing from the checkpoint" in told_by(process)
    assert_same_as_threads(wikisurf, variant)
