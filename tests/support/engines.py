import sysconfig
import time
from pathlib import Path

import numpy as np

MPIEXEC = Path(sysconfig.get_path("scripts"), "mpiexec")
# Between them, both jobs and every formula and option.
VARIANTS = [
    ["--job", "blocks", "--around", "7", "--tolerance", "1e-9", "--iterations", "2"],
    ["--job", "records", "--iterations", "2"],
    ["--job", "records", "--formula", "classic", "--around", "7", "--iterations", "1"],
    ["--job", "blocks", "--formula", "series", "--tolerance", "1e9"],
]


def assert_same_as_threads(wikisurf, variant):
    wikisurf("rank", "--name", "threads", "--replace", *variant)
    found, expected = (np.load(f"data/ranks/{name}/scores.npy") for name in ("default", "threads"))
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert sorted(path.name for path in Path("data/cache").iterdir()) == ["blocks"]


def wait_for_checkpoint(process):
    while not list(Path("data/cache").glob("checkpoints/*.npz")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)
