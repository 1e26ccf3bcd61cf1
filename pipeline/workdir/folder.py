"""The work folder: its layout, its rankings and its one writer."""

import os
import shlex
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from idmap.pages.lookup import RANK_INPUT
from pipeline.config.options import DEFAULT_DIR
from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.workdir.meta import META_FILE, Meta, read_meta
from pipeline.workdir.own_files import delete, in_the_way
from pipeline.workdir.publishing import created, recover
from pipeline.workdir.scratch import clear_scratch, job_folder
from pipeline.workdir.stage_folders import (
    CrawlFolder,
    GraphFolder,
    RankingFolder,
    ReportsFolder,
    StageFolder,
)

LOCK_FILE = ".lock"
# `status` takes the lock for an instant, to see whether it is free.
LOCK_SECONDS = 0.2


class WorkFolder:
    def __init__(self, root: Path) -> None:
        self.root, self.cache = root, root / "cache"
        self.crawl, self.graph = CrawlFolder(root / "crawl"), GraphFolder(root / "graph")
        self.all_ranks, self.all_reports = root / "ranks", root / "reports"
        self._lock_file, self._is_writing = root / LOCK_FILE, False
        # Reading a folder's meta.json refuses a newer format before anything is touched.
        for stage in self.stages():
            read_meta(stage.path)

    @classmethod
    def of(cls, request: Request) -> "WorkFolder":
        return cls(Path(request.values.get("dir", DEFAULT_DIR)).expanduser())

    def ranks(self, name: str) -> RankingFolder:
        return RankingFolder(self.all_ranks / name)

    def reports(self, name: str) -> ReportsFolder:
        return ReportsFolder(self.all_reports / name)

    def stages(self) -> list[StageFolder]:
        return [
            self.crawl,
            self.graph,
            *map(self.ranks, _names_in(self.all_ranks)),
            *map(self.reports, _names_in(self.all_reports)),
        ]

    def job_folder(self, on_cluster: bool) -> AbstractContextManager[Path]:
        return job_folder(self.cache, on_cluster)

    def command(self, words: str) -> str:
        """A command for the user to run on this folder."""
        place = "" if self.root == Path(DEFAULT_DIR) else f" --dir {shlex.quote(str(self.root))}"
        return f"`wikisurf {words}{place}`"

    def ranking_names(self) -> list[str]:
        """Damaged rankings are included."""
        return [name for name in _names_in(self.all_ranks) if self.ranks(name).exists()]

    def rankings(self) -> dict[str, Meta]:
        return {name: meta for name in self.ranking_names() if (meta := self.ranks(name).meta())}

    def ranking(self, name: str) -> Meta:
        """The ranking's meta.json. An absent or damaged ranking is an error."""
        stage, again = self.ranks(name), self.command(f"rank --name {name}")
        if meta := stage.meta():
            if damage := meta.damage(stage.path):
                raise PipelineError(f"{damage}; {self.command(f'run --name {name}')} mends it")
            return meta
        if stage.exists():
            raise PipelineError(f"{stage.path / META_FILE} is missing or damaged; run {again}")
        if names := ", ".join(self.rankings()):
            raise PipelineError(f"{self.root} has no ranking named {name!r}; it has: {names}")
        first = again if self.graph.meta() else self.command("run")
        raise PipelineError(f"{self.root} holds no ranking; run {first} first{self.elsewhere()}")

    def elsewhere(self) -> str:
        """The end of an error message, naming a work folder nearby that the user may have meant."""
        if self.crawl.exists() or self.graph.exists():
            return ""
        around = map(Path, map(os.path.relpath, self.root.resolve().parents[:3]))
        beside = sorted(path for path in self.root.parent.glob("*/") if path != self.root)
        other = next(filter(_has_graph, (*around, *beside)), None)
        return f"; or did you mean --dir {shlex.quote(str(other))}?" if other else ""

    def is_being_written(self) -> bool:
        if not self._lock_file.exists() or self._lock_file.stat().st_size:
            return False
        from filelock import FileLock, Timeout

        try:
            with FileLock(self._lock_file, timeout=0):
                return False
        except OSError as error:  # On a read-only disk, nobody is writing.
            return isinstance(error, Timeout)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the only writer, and first clear up after any that was killed."""
        if self._is_writing:
            yield
            return
        self._check_links()
        with created(self.root), self._locked():
            for stage in self.stages():
                recover(stage)
            clear_scratch(self.cache)
            yield

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The lock is the system's, so it dies with its process."""
        from filelock import FileLock, Timeout

        # Ours is always empty, and taking the lock would empty any other.
        if self._lock_file.exists() and self._lock_file.stat().st_size:
            raise in_the_way(self._lock_file)
        lock = FileLock(self._lock_file, timeout=LOCK_SECONDS)
        try:
            lock.acquire()
        except Timeout:
            raise PipelineError(
                f"another wikisurf is writing to {self.root}; wait for it, or use another --dir"
            ) from None
        self._is_writing = True
        try:
            yield
        finally:
            self._is_writing = False
            lock.release()
            if list(self.root.iterdir()) == [self._lock_file]:
                delete([self._lock_file])

    def _check_links(self) -> None:
        """Any of the folders may be a link to another disk."""
        stages = [stage.path for stage in self.stages()]
        parents = (self.root, self.all_ranks, self.all_reports, self.cache)
        for path in (*parents, *stages, self.graph.path / RANK_INPUT):
            if path.is_symlink() and not path.exists():
                raise PipelineError(
                    f"{path} is a link to {path.readlink()}, which does not exist; "
                    "mount that disk or create that folder, or remove the link"
                )
        # One ranking under two names is harmless, but two kinds of stage would share a meta.json.
        by_place: dict[Path, StageFolder] = {}
        for stage in self.stages():
            other = by_place.setdefault(stage.path.resolve(), stage)
            if type(other) is not type(stage):
                raise PipelineError(
                    f"{other.path} and {stage.path} lead to one folder; give each its own"
                )


def _names_in(parent: Path) -> list[str]:
    """Includes a folder that the first release was killed in swapping, as `.NAME.old`."""
    present = (path.name for path in parent.glob("[!.]*") if not path.is_file())
    swapped = (path.stem[1:] for kind in ("new", "old") for path in parent.glob(f".*.{kind}/"))
    return sorted({*present, *swapped})


def _has_graph(root: Path) -> bool:
    return os.access(root / "graph" / META_FILE, os.R_OK)
