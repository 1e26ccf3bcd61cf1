"""The cores that this process may use. A container or a Slurm job allows fewer than the machine."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
CACHES, USUAL_CACHE = Path("/sys/devices/system/cpu/cpu0/cache"), 1 << 20
SLURM_VARIABLES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")


def usable_cores() -> int:
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    granted = (os.environ.get(variable, "") for variable in SLURM_VARIABLES)
    limits = [present or 1, *_cgroup_quotas(), *map(int, filter(str.isdecimal, granted))]
    return min(limit for limit in limits if limit > 0)


def _cgroup_quotas() -> Iterator[int]:
    """Yield the cores that each cgroup of this process allows, rounded up.

    A cgroup's quota is an amount of processor time in each period, as `docker run --cpus` sets it.
    """
    for line in MEMBERSHIPS.read_text().splitlines() if MEMBERSHIPS.exists() else ():
        _, controllers, path = line.split(":", 2)
        is_version_1 = "cpu" in controllers.split(",")
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if is_version_1 else ("cpu.max",)
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # Without a quota, the file is absent or `max`.
                texts = ((CGROUPS / controllers / group / name).read_text() for name in names)
                quota, period = map(int, " ".join(texts).split())
                yield math.ceil(quota / period)


def own_cache_bytes() -> int:
    """The size of a core's second-level cache. Only Linux reports it; elsewhere it is a guess."""
    for cache in CACHES.glob("index*"):
        with suppress(OSError, ValueError):
            if (cache / "level").read_text().strip() == "2":
                return (
                    int((cache / "size").read_text().strip().removesuffix("K")) << 10 or USUAL_CACHE
                )
    return USUAL_CACHE
