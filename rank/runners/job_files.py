"""The files that a runner makes for the engine that it starts."""

import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from rank.settings import CLUSTER_RUNNERS, usable_for_jobs

if TYPE_CHECKING:  # The driver loads Numba, which a crawl's fetch job has no use for.
    from rank.driver import RankRun

PACKAGES = Path(__file__).resolve().parents[2]


@contextmanager
def folder_of_run(run: "RankRun") -> Iterator[Path]:
    """A temporary folder, inside mrjob's --local-tmp-dir if the caller gave that."""
    chosen = run.plan().job_class(list(run.mrjob_args)).options.local_tmp_dir
    # An absolute path, because the inline runner changes directory for each task.
    wanted = Path(chosen or run.scratch).resolve()
    parent = usable_for_jobs(wanted, run.settings.runner in CLUSTER_RUNNERS)
    parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="wikisurf-", dir=parent) as folder:
        yield Path(folder)


def with_our_packages(python_path: str | None) -> str:
    """A PYTHONPATH with which a task on this host imports this very installation."""
    return os.pathsep.join(filter(None, [str(PACKAGES), python_path]))


def zipped(packages: Sequence[str], folder: Path) -> Path:
    """Zip whole packages for the workers, as mrjob ships only the job's own file."""
    path = folder / f"wikisurf_{packages[0]}.zip"
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        for package in packages:
            for source in sorted((PACKAGES / package).rglob("*.py")):
                archive.write(source, source.relative_to(PACKAGES))
    return path
