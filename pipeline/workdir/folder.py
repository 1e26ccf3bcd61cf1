"""The work folder: its layout, its rankings and its one writer."""

import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from unicodedata import normalize

from idmap.pages.lookup import RANK_INPUT
from pipeline.config.options import DEFAULT_DIR, DEFAULT_NAME, FOLDER, OF_RANKING
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError
from pipeline.workdir import migration
from pipeline.workdir.locks import LOCK_FILE, is_locked, locked
from pipeline.workdir.meta import META_FILE, Meta, read_meta
from pipeline.workdir.own_files import delete, remove_if_empty
from pipeline.workdir.publishing import created, is_being_swapped, recover
from pipeline.workdir.scratch import clear_scratch, job_folder
from pipeline.workdir.stage_folders import (
    CrawlFolder,
    GraphFolder,
    RankingFolder,
    ReportsFolder,
    StageFolder,
)
from wikisurf_core.system.spelling import as_flags, options, shell_command, whole_command

UNFINISHED_INPUT = "unfinished-input.txt"
"""In `cache/`: the flags of a command that set out to build the folder's first graph from files."""
SMALLER_GRAPH = "without-{}"
"""The name of a smaller graph's folder, which ends in a digest of what it leaves out."""
LONGEST_SWAP_SECONDS, SECONDS_BETWEEN_LOOKS = 30, 0.01


class WorkFolder:
    def __init__(self, root: Path, request: Request | None = None) -> None:
        """`request` is the command that works on this folder. Advice repeats its --dir."""
        self.root, self.cache = root, root / "cache"
        self.place = place_of(request) if request else {"dir": str(root)}
        self.crawl, self.graph = CrawlFolder(root / "crawl"), GraphFolder(root / "graph")
        self.all_ranks, self.all_reports = root / "ranks", root / "reports"
        self.all_smaller_graphs = root / "graphs"
        self._is_writing = False
        # Reading a folder's meta.json refuses a newer format before anything is touched.
        for stage in self.stages():
            read_meta(stage.path)

    @classmethod
    def of(cls, request: Request) -> "WorkFolder":
        return cls(root_of(request), request)

    def ranks(self, name: str) -> RankingFolder:
        return RankingFolder(self.all_ranks / name)

    def reports(self, name: str) -> ReportsFolder:
        return ReportsFolder(self.all_reports / name)

    def smaller_graph(self, name: str) -> GraphFolder:
        """A graph without the pages that some ranking leaves out."""
        return GraphFolder(self.all_smaller_graphs / name)

    def smaller_graphs(self) -> list[GraphFolder]:
        found = self.all_smaller_graphs.glob(SMALLER_GRAPH.format("[0-9a-f]" * 16) + "/")
        return [self.smaller_graph(path.name) for path in sorted(found)]

    def graph_of(self, ranking: Meta) -> GraphFolder:
        return self.smaller_graph(ranking.smaller_graph) if ranking.smaller_graph else self.graph

    def cache_of(self, graph: GraphFolder) -> Path:
        """Where the ranker keeps this graph's packed links and checkpoints."""
        if graph is self.graph:
            return self.cache
        return self.cache / self.all_smaller_graphs.name / graph.path.name

    def stages(self) -> list[StageFolder]:
        return [
            self.crawl,
            self.graph,
            *self.smaller_graphs(),
            *map(self.ranks, _names_in(self.all_ranks)),
            *map(self.reports, _names_in(self.all_reports)),
        ]

    def job_folder(self, on_cluster: bool) -> AbstractContextManager[Path]:
        return job_folder(self.cache, on_cluster)

    def command(self, verb: str, **values: object) -> str:
        """A whole command for this folder, in backticks."""
        return whole_command(verb, values | self.place)

    def command_for(self, name: str, verb: str = "run", **values: object) -> str:
        """A command that makes the ranking of this name again, as it was made."""
        return self.command(verb, **self.options_for(name, verb) | values)

    def options_for(self, name: str, verb: str) -> Values:
        """The options with which a command means this ranking."""
        ranking = self.ranks(name).stored_meta()
        if name != DEFAULT_NAME or (ranking and ranking.is_named):
            return {"name": name}
        flags = only(ranking.chosen, *OF_RANKING) if ranking and verb != "report" else {}
        return {name: value for name, value in flags.items() if value != ()}

    def ranking_names(self) -> list[str]:
        """The names of all rankings, damaged ones included."""
        return [name for name in _names_in(self.all_ranks) if self.ranks(name).exists()]

    def rankings(self) -> dict[str, Meta]:
        found = ((name, self.settled_meta(self.ranks(name))) for name in self.ranking_names())
        return {name: meta for name, meta in found if meta}

    def settled_meta(self, stage: StageFolder) -> Meta | None:
        """A stage's meta.json, once any other process has finished swapping the stage's files."""
        for _ in range(2):  # A swap may begin just after the first look for one.
            deadline = time.monotonic() + LONGEST_SWAP_SECONDS
            while is_being_swapped(stage) and not self._is_writing and self.is_being_written():
                if time.monotonic() > deadline:
                    raise PipelineError(f"{stage.path} is being replaced; try again")
                time.sleep(SECONDS_BETWEEN_LOOKS)
            if meta := stage.meta():
                return meta
        return None

    def check_name(self, name: str) -> None:
        """Windows and macOS take names that differ only in letter case for the same folder."""
        path = self.all_ranks / name
        if not path.exists():
            return
        present = {normalize("NFC", other.name): other for other in self.all_ranks.iterdir()}
        if normalize("NFC", name) not in present:
            same = next(other.name for other in present.values() if other.samefile(path))
            raise PipelineError(
                f"{self.root} has a ranking named {same!r}, which this disk cannot tell from "
                f"{name!r}; give {options(name=same)} to mean that one, or a name with other "
                "letters"
            )

    def ranking(self, name: str) -> Meta:
        """The ranking's meta.json. An absent or damaged ranking is an error."""
        self.check_name(name)
        stage = self.ranks(name)
        if meta := self.settled_meta(stage):
            if damage := meta.damage(stage.path):
                raise PipelineError(f"{damage}; {self.command_for(name)} mends it")
            return meta
        if stage.exists():
            again = self.command_for(name, "rank")
            raise PipelineError(f"{stage.path / META_FILE} is missing or damaged; run {again}")
        if names := ", ".join(self.rankings()):
            raise PipelineError(f"{self.root} has no ranking named {name!r}; it has: {names}")
        if self.crawl.exists() or self.graph.exists():
            first = f"run {self.command_for(name, 'rank')} first"
            raise PipelineError(f"{self.root} holds no ranking; {first}")
        raise PipelineError(f"{self.root} holds no ranking; {self.first_step()}")

    def first_step(self) -> str:
        """Advice for a folder without data. A bare `run` would crawl English Wikipedia."""
        if command := self.unfinished_input():
            return f"`{command}` did not finish; mend what it reported, and run it again"
        return (
            f"run {self.command('run', input='FILE')} for a file of links, or "
            f"{self.command('run', contact='you@example.org')} for English Wikipedia"
            f"{self.elsewhere()}"
        )

    def unfinished_input(self) -> str | None:
        path = self.cache / UNFINISHED_INPUT
        if self.graph.exists() or not path.is_file():
            return None
        return shell_command(f"run {os.fsdecode(path.read_bytes())}", self.place)

    def note_unfinished_input(self, flags: Values | None) -> None:
        """Save the flags of a first conversion, for advice if it fails. None deletes the note."""
        with suppress(OSError):  # It only improves a message.
            if flags:
                self.cache.mkdir(exist_ok=True)
                (self.cache / UNFINISHED_INPUT).write_bytes(os.fsencode(as_flags(flags)))
            else:
                delete([self.cache / UNFINISHED_INPUT])
                remove_if_empty(self.cache)

    def elsewhere(self) -> str:
        """The end of an error message, naming a work folder nearby that the user may have meant."""
        if self.crawl.exists() or self.graph.exists():
            return ""
        around = map(Path, map(os.path.relpath, self.root.resolve().parents[:3]))
        beside = sorted(path for path in self.root.parent.glob("*/") if path != self.root)
        other = next(filter(_has_graph, (*around, *beside)), None)
        return f"; or did you mean {options(dir=str(other))}?" if other else ""

    def is_being_written(self) -> bool:
        return is_locked(self.root)

    @contextmanager
    def writing(self, is_brief: bool = False) -> Iterator[None]:
        """Be the only writer, and first clear up after any that was killed.

        Other writers wait for a brief one, where they would otherwise fail.
        """
        if self._is_writing:
            yield
            return
        self._check_links()
        with created(self.root):
            try:
                with locked(self.root, self.all_reports, is_brief):
                    self._is_writing = True
                    migration.clear_up_after_first_release(self)
                    for stage in self.stages():
                        recover(stage)
                        migration.migrate(stage)
                    for graph in (*self.smaller_graphs(), self.graph):
                        clear_scratch(self.cache_of(graph))
                    yield
            finally:
                was_writing, self._is_writing = self._is_writing, False
                self.crawl.just_checksummed = self.graph.just_checksummed = None
                if was_writing and list(self.root.iterdir()) == [self.root / LOCK_FILE]:
                    delete([self.root / LOCK_FILE])

    def _check_links(self) -> None:
        """Any of the folders may be a symbolic link. Refuse links that are broken or collide."""
        stages = [stage.path for stage in self.stages()]
        parents = self.root, self.all_smaller_graphs, self.all_ranks, self.all_reports, self.cache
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


def root_of(request: Request) -> Path:
    return Path(request.values.get("dir", DEFAULT_DIR)).expanduser()


def place_of(request: Request) -> Values:
    """The options with which an advised command finds the request's work folder."""
    place = request.given(FOLDER)
    return place | {"config": str(request.config)} if request.config else place


def _names_in(parent: Path) -> list[str]:
    return sorted(path.name for path in parent.glob("[!.]*") if not path.is_file())


def _has_graph(root: Path) -> bool:
    return os.access(root / "graph" / META_FILE, os.R_OK)
