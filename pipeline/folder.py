"""The work folder: its layout, its one writer, and replacing a result without ever losing it."""

import os
import shlex
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from pipeline.errors import PipelineError
from pipeline.meta import META_FILE, Meta, file_stamps, read_meta
from pipeline.options import DEFAULT_DIR, DEMO_DIR
from pipeline.request import Request

LOCK_FILE = ".lock"
NEW, OLD = ".new", ".old"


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
        demo = (
            f", or add --dir {DEMO_DIR} for the demo's" if Path(DEMO_DIR, "ranks").exists() else ""
        )
        raise PipelineError(f"{self.root} holds no ranking yet; run {first} first{demo}")

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the only writer. The lock is the system's, so it dies with its process."""
        if self._is_writing:
            yield
            return
        from filelock import FileLock, Timeout

        is_new = not self.root.exists()
        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / LOCK_FILE, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise BusyError(
                f"another wikisurf is writing to {self.root}; wait for it, or use another --dir"
            ) from None
        self._is_writing = True
        try:
            self._clear_leftovers()
            yield
        finally:
            self._is_writing = False
            lock.release()
            if is_new and not any(self.root.glob("[!.]*")):
                shutil.rmtree(self.root, ignore_errors=True)

    def _clear_leftovers(self) -> None:
        """Finish or undo what a killed run was publishing."""
        named = (path for parent in (self.ranks, self.reports) for path in parent.glob(".*"))
        targets = {path.with_name(path.stem[1:]) for path in named if path.suffix in (NEW, OLD)}
        for target in {self.crawl, self.graph, *targets}:
            shutil.rmtree(_beside(target, NEW), ignore_errors=True)
            if _beside(target, OLD).exists() and not target.exists():
                _beside(target, OLD).rename(target)
            shutil.rmtree(_beside(target, OLD), ignore_errors=True)
            (target / f"{META_FILE}.partial").unlink(missing_ok=True)


def publish(target: Path, build: Callable[[Path], Meta]) -> Meta:
    """Build a folder under another name, and put it in place only when it is whole."""
    refuse_foreign(target)
    new, started = _beside(target, NEW), time.monotonic()
    new.mkdir(parents=True)
    try:
        meta = build(new)
        meta = replace(meta, files=file_stamps(new), seconds=round(time.monotonic() - started, 3))
        meta.write(new)
        with set_aside(target):
            new.rename(target)
    finally:
        shutil.rmtree(new, ignore_errors=True)
        with suppress(OSError):
            if target.parent.name in ("ranks", "reports"):
                target.parent.rmdir()
    return meta


@contextmanager
def set_aside(target: Path) -> Iterator[None]:
    """Move a folder out of the way. It comes back unless the block puts another in its place."""
    old = _beside(target, OLD)
    if target.exists():
        target.rename(old)
    try:
        yield
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(old, ignore_errors=True)


def refuse_foreign(target: Path) -> None:
    """`data` is a common name, and a `graph` in it may be someone's own."""
    names = {path.name for path in target.glob("*")}
    ours = {META_FILE, "state.sqlite", "idmap.sqlite", "scores.npy", "top.json"}
    if names and not names & ours and not any(".sql.gz" in name for name in names):
        raise PipelineError(f"{target} holds files that are not wikisurf's; use another --dir")


def link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".{target.name}{suffix}")
