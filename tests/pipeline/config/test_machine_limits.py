"""Defaults fit what a container or a Slurm job allows, not the whole machine."""

import os
from pathlib import Path

import pytest

from idmap import ConvertSettings
from rank import RankSettings
from tests.support.commands import write


@pytest.fixture(autouse=True)
def large_machine(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(6), raising=False)
    for module in ("idmap.memory", "rank.cores"):
        monkeypatch.setattr(f"{module}.MEMBERSHIPS", Path("memberships"))
        monkeypatch.setattr(f"{module}.CGROUPS", Path("cgroup"))


def defaults():
    return ConvertSettings().memory_bytes, RankSettings().worker_count


@pytest.mark.parametrize(
    ("memberships", "files"),
    [
        ("0::/", {"memory.max": 3 * 10**9, "cpu.max": "150000 100000"}),
        (
            "0::/slurm/job_7/step_0",
            {
                "slurm/job_7/step_0/memory.max": "max", "slurm/job_7/step_0/cpu.max": "max 100000",
                "slurm/job_7/memory.max": 3 * 10**9, "slurm/cpu.max": "200000 100000",
            },
        ),
        (
            "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc",
            {
                "memory/memory.limit_in_bytes": 3 * 10**9,
                "cpu,cpuacct/cpu.cfs_quota_us": 200000, "cpu,cpuacct/cpu.cfs_period_us": 100000,
            },
        ),
    ],
    ids=["container", "enclosing group", "version 1"],
)  # fmt: skip
def test_a_cgroups_limits_hold(memberships, files):
    write("memberships", f"{memberships}\n")
    for name, value in files.items():
        write(f"cgroup/{name}", f"{value}\n")
    assert defaults() == (10**9, 2)


@pytest.mark.parametrize(
    "variables",
    [
        {"MEM_PER_NODE": 3072, "CPUS_PER_TASK": 3, "CPUS_ON_NODE": 12},
        {"MEM_PER_CPU": 1024, "CPUS_ON_NODE": 3},
    ],
)
def test_slurms_limits_hold(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert defaults() == (2**30, 3)


def test_the_values_that_mean_no_limit_change_nothing(monkeypatch):
    unlimited = defaults()
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")
    write("memberships", "4:memory:/\n1:cpu:/\n")
    write("cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n")
    write("cgroup/cpu/cpu.cfs_quota_us", "-1\n")
    write("cgroup/cpu/cpu.cfs_period_us", "100000\n")
    assert defaults() == unlimited and unlimited[1] == 6
