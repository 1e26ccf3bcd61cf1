"""The files that a runner makes for the engine that it starts."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from rank.settings import is_safe_in_uri

if TYPE_CHECKING:  # The driver loads Numba, which a crawl's fetch job has no use for.
    from rank.driver import RankRun

PACKAGES = Path(__file__).resolve().parents[2]


@contextmanager
def job_folder(run: "RankRun") -> Iterator[Path]:
    chosen = run.plan().job_class(list(run.mrjob_args)).options.local_tmp_dir
    # An absolute path, because the inline runner changes directory for each task.
    parent = Path(chosen or run.scratch).resolve()
    parent.mkdir(parents=True, exist_ok=True)
    is_usable = run.settings.runner not in ("hadoop", "spark") or is_safe_in_uri(parent)
    with TemporaryDirectory(prefix="wikisurf-", dir=parent if is_usable else None) as folder:
        yield Path(folder)


def zipped(package: str, folder: Path) -> Path:
    """Zip a whole package for the workers, as mrjob ships only the job's own file."""
    path = folder / f"wikisurf_{package}.zip"
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        for source in sorted((PACKAGES / package).rglob("*.py")):
            archive.write(source, source.relative_to(PACKAGES))
    return path
