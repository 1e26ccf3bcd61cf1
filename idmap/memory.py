"""How much memory this process may use. A container or a Slurm job allows less than the machine."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The files that hold a memory limit, by the controller's name in /proc/self/cgroup. That name is
# empty for cgroups version 2.
LIMIT_FILES = {"": ("memory.max", "memory.high"), "memory": ("memory.limit_in_bytes",)}
MEBIBYTE = 1 << 20


def usable_memory() -> int:
    import psutil

    return min([psutil.virtual_memory().total, *_cgroup_limits(), *_slurm_limits()])


def _cgroup_limits() -> Iterator[int]:
    """Yield the memory limits of this process's cgroup and of all groups that enclose it.

    Each of them applies. In a container, only the outermost group's files may exist.
    """
    for line in MEMBERSHIPS.read_text().splitlines() if MEMBERSHIPS.exists() else ():
        _, controller, path = line.split(":", 2)
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):
            for name in LIMIT_FILES.get(controller, ()):
                with suppress(OSError, ValueError):  # Without a limit, the file is absent or `max`.
                    yield int((CGROUPS / controller / group / name).read_text())


def _slurm_limits() -> Iterator[int]:
    """Yield the limits in Slurm's variables, as Slurm may enforce them without a cgroup.

    A value of 0 means all of the node's memory, and so is no limit.
    """

    def number(name: str) -> int:
        text = os.environ.get(f"SLURM_{name}", "")
        return int(text) if text.isdecimal() else 0

    cores = number("CPUS_ON_NODE") or number("CPUS_PER_TASK") or 1
    for mebibytes in (number("MEM_PER_NODE"), number("MEM_PER_CPU") * cores):
        if mebibytes:
            yield mebibytes * MEBIBYTE
