"""The work folder: its layout, its rankings and its one writer."""

import os
import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crawler.stage import has_link_data
from pipeline.errors import PipelineError
from pipeline.meta import META_FILE, Meta, read_meta
from pipeline.options import DEFAULT_DIR
from pipeline.publishing import clear_leftovers, interrupted_in
from pipeline.request import Request

LOCK_FILE = ".lock"
# `status` takes the lock for an instant, to see whether it is free.
LOCK_SECONDS = 0.2


class BusyError(PipelineError):
    """Another process is writing to the folder."""


class WorkFolder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.crawl, self.graph, self.cache = root / "crawl", root / "graph", root / "cache"
        self.ranks, self.reports = root / "ranks", root / "reports"
        self._is_writing = False
        # Reading a folder's meta.json refuses a newer format before anything is touched.
        for stage in (self.crawl, self.graph, *self.ranks.glob("*"), *self.reports.glob("*")):
            read_meta(stage)

    @classmethod
    def of(cls, request: Request) -> "WorkFolder":
        return cls(Path(request.values.get("dir", DEFAULT_DIR)).expanduser())

    def command(self, words: str) -> str:
        """A command for the user to run on this folder."""
        place = "" if self.root == Path(DEFAULT_DIR) else f" --dir {shlex.quote(str(self.root))}"
        return f"`wikisurf {words}{place}`"

    def rankings(self) -> dict[str, Meta]:
        found = {path.name: read_meta(path) for path in sorted(self.ranks.glob("[!.]*"))}
        return {name: meta for name, meta in found.items() if meta}

    def ranking(self, name: str) -> Meta:
        """A ranking that is whole."""
        folder, again = self.ranks / name, self.command(f"rank --name {name}")
        if meta := read_meta(folder):
            if damage := meta.damage(folder):
                raise PipelineError(f"{damage}; {self.command(f'run --name {name}')} mends it")
            return meta
        if folder.exists():
            raise PipelineError(f"{folder / META_FILE} is missing or damaged; run {again}")
        if names := ", ".join(self.rankings()):
            raise PipelineError(f"{self.root} has no ranking named {name!r}; it has: {names}")
        first = again if read_meta(self.graph) else self.command("run")
        raise PipelineError(f"{self.root} holds no ranking; run {first} first{self.elsewhere()}")

    def elsewhere(self) -> str:
        """For a message that this folder lacks something: a hint at one that may be meant."""
        if self.crawl.exists() or self.graph.exists():
            return ""
        around = map(Path, map(os.path.relpath, self.root.resolve().parents[:3]))
        beside = sorted(path for path in self.root.parent.glob("*/") if path != self.root)
        other = next(filter(_has_graph, (*around, *beside)), None)
        return f"; or did you mean --dir {shlex.quote(str(other))}?" if other else ""

    def is_being_written(self) -> bool:
        if not (self.root / LOCK_FILE).exists():
            return False
        from filelock import FileLock, Timeout

        try:
            with FileLock(self.root / LOCK_FILE, timeout=0):
                return False
        except OSError as error:  # On a read-only disk, nobody is writing.
            return isinstance(error, Timeout)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the only writer. The lock is the system's, so it dies with its process."""
        if self._is_writing:
            yield
            return
        from filelock import FileLock, Timeout

        is_new = not self.root.exists()
        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / LOCK_FILE, timeout=LOCK_SECONDS)
        try:
            lock.acquire()
        except Timeout:
            raise BusyError(
                f"another wikisurf is writing to {self.root}; wait for it, or use another --dir"
            ) from None
        self._is_writing = True
        try:
            clear_leftovers(self.crawl, has_link_data)
            for target in (self.graph, *interrupted_in(self.ranks), *interrupted_in(self.reports)):
                clear_leftovers(target)
            yield
        finally:
            self._is_writing = False
            lock.release()
            if is_new and not any(self.root.glob("[!.]*")):
                shutil.rmtree(self.root, ignore_errors=True)


def _has_graph(root: Path) -> bool:
    return os.access(root / "graph" / META_FILE, os.R_OK)
