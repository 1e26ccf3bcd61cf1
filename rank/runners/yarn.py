"""Size a job's tasks for YARN, which kills a container that uses more memory than it asked for.

Hadoop's default container is meant for Java alone. Ours also holds Python, the `hadoop fs` command
that fetches the task's blocks, and those blocks, which count although they are only mapped.
"""

import math
import os
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from rank.blocks.sweep import MOST_BINS_PER_PAGE, most_binned_links
from rank.plans import BlocksPlan, Plan

MEBIBYTE = 1 << 20
# In MiB, with a margin over what tasks were seen to use.
JAVA_HEAP, JAVA_BEYOND_HEAP, PYTHON, HADOOP_COMMAND = 384, 192, 384, 256
MOST_DATA_PER_TASK = 512
# A task holds a rank and a share for each of its pages.
BYTES_PER_PAGE = 16
# Hadoop lets the last split of a file be a tenth larger than the others.
SPLIT_SLACK = 1.1


def container_settings(plan: Plan, configured: Mapping[str, str]) -> dict[str, str]:
    """The Hadoop properties that give the job enough map tasks, and its tasks enough memory.

    `configured` is what the cluster and the user have set. Its sizes are raised, never lowered.
    """
    settings, outside_java = {}, PYTHON
    if isinstance(plan, BlocksPlan):
        tasks, data = _map_tasks(plan, _number(configured, "mapreduce.job.maps"))
        settings["mapreduce.job.maps"] = str(tasks)
        outside_java += data
    heap_shares, of_reducer = [], PYTHON
    if jump := plan.formula.landing:
        # A reducer fetches the whole jump, and holds it twice while it joins what it has read.
        of_reducer += HADOOP_COMMAND + math.ceil(2 * jump.nbytes / MEBIBYTE)
    for task, others in (("map", outside_java), ("reduce", of_reducer)):
        key, heap = f"mapreduce.{task}.memory.mb", _heap(task, configured)
        size = max(heap + JAVA_BEYOND_HEAP + others, _number(configured, key))
        settings[key] = str(size)
        heap_shares.append(heap / size)
    # Without an -Xmx option, Hadoop would let Java take 80% of the container.
    return settings | {"mapreduce.job.heap.memory-mb.ratio": f"{min(heap_shares):.3f}"}


def cluster_settings(hadoop_command: str) -> dict[str, str]:
    """The properties in the cluster's mapred-site.xml, if it is where Hadoop looks by default."""
    home = Path(shutil.which(hadoop_command) or hadoop_command).resolve().parent.parent
    for folder in filter(None, (os.environ.get("HADOOP_CONF_DIR"), f"{home}/etc/hadoop")):
        with suppress(OSError, ElementTree.ParseError):
            properties = ElementTree.parse(Path(folder, "mapred-site.xml")).iter("property")
            return {p.findtext("name", "").strip(): p.findtext("value", "") for p in properties}
    return {}


def _map_tasks(plan: BlocksPlan, fewest: int) -> tuple[int, int]:
    """The number of map tasks needed, and the MiB that one may need on top of Python's own.

    The memory is that of a task which gets the largest tiles.
    """
    links, tiling = plan.work_by_key(), plan.blocks.tiling
    sizes = plan.bytes_per_link * links + BYTES_PER_PAGE * tiling.width
    of_largest = np.cumsum(np.sort(sizes)[::-1]) / MEBIBYTE
    tasks = max(fewest, 2)  # Hadoop's default.
    while True:
        tiles = min(math.ceil(SPLIT_SLACK * plan.keys / tasks) + 1, plan.keys)
        # A task has bins only if its cells are sparse, which limits the links that its bins hold.
        binned = min(np.sort(links)[-tiles:].sum(), most_binned_links(tiling, tiles))
        if of_largest[tiles - 1] <= MOST_DATA_PER_TASK or tasks >= plan.keys:
            # `hadoop fs` has ended before the bins and the partial inflow are made, so a task needs
            # memory for the command or for these arrays, but never for both.
            arrays = 8 * (min(binned, MOST_BINS_PER_PAGE * tiling.pages) + tiling.pages) / MEBIBYTE
            return tasks, math.ceil(of_largest[tiles - 1] + max(HADOOP_COMMAND, arrays))
        tasks += 1


def _heap(task: str, configured: Mapping[str, str]) -> int:
    options = configured.get(
        f"mapreduce.{task}.java.opts", configured.get("mapred.child.java.opts")
    )
    if limits := re.findall(r"-Xmx(\d+)([mg])", options or "", re.IGNORECASE):
        number, unit = limits[-1]
        return int(number) * (1024 if unit in "gG" else 1)
    return max(JAVA_HEAP, 2 * _number(configured, "mapreduce.task.io.sort.mb"))


def _number(configured: Mapping[str, str], key: str) -> int:
    text = str(configured.get(key, "")).strip()
    return int(text) if text.isdecimal() else 0
