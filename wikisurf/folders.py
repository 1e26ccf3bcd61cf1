"""`run`, `open` and `pagerank`: what the commands do, with keywords in place of flags."""

import atexit
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from crawler.system.sharing import IS_WINDOWS
from pipeline.config.options import (
    CLUSTER,
    DEFAULT_NAME,
    FOLDER,
    GRAPH,
    GROUPS,
    LINKS,
    MEMORY,
    NAME,
    NAMES,
    RANK,
    READ,
    WIKI,
    WORKERS,
    Group,
    no_such_setting,
)
from pipeline.config.request import Request, plain_request, read_request
from pipeline.demo import demo_request
from pipeline.errors import SettingError
from pipeline.kernel_cache import ensure_kernel_cache
from pipeline.reading.folderless_ranking import FolderlessRanking
from pipeline.reading.open_ranking import OpenRanking
from pipeline.steps.convert import convert_step
from pipeline.steps.rank import rank_step
from pipeline.steps.report import print_top_list, report_settings
from pipeline.steps.run import run_stages
from pipeline.terminal import SHOWS_PROGRESS
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import ranking_name
from wikisurf.jump_weights import are_weights, note_doubtful_list, saved_as_jump
from wikisurf.link_objects import ACCEPTED, as_paths, described, saved_as_input
from wikisurf.ranking import Ranking, page_name
from wikisurf.wording import worded_for_python

CLEARED = ("around", "around_category", "exclude", "exclude_category", "trace")
"""For these, an empty list ends what the folder remembers. For others it counts as not given."""
_GROUPS_OF_PAGERANK = WIKI, LINKS, READ, GRAPH, MEMORY, RANK, WORKERS, CLUSTER
OF_PAGERANK = {name for group in _GROUPS_OF_PAGERANK for name in group.names}
OF_PAGERANK -= {"start_from", "trace_all"}

AnyPath = str | os.PathLike[str]


def run(
    *,
    input: AnyPath | Iterable[Any] | None = None,
    demo: bool = False,
    refresh: bool = False,
    restart: bool = False,
    config: AnyPath | None = None,
    **options: Any,
) -> Ranking:
    """Run every stage that is out of date, as `wikisurf run` does, and open the ranking.

    Keywords are the command's options, such as `max_pages=500`. `input` is one or more paths,
    `(source, target)` pairs, a pandas DataFrame or a NetworkX graph.
    """
    ensure_kernel_cache()
    progress = options.pop("progress", True)
    with worded_for_python():
        request = _request(GROUPS, _as_flags(input, options), config)
        request = demo_request(request) if demo else request
        folder, settings = WorkFolder.of(request), report_settings(request)
    with _working(folder, request, input, options.get("around"), progress) as request:
        opened = OpenRanking(folder, run_stages(folder, request, restart, refresh))
        if "output" in request.values:
            print_top_list(opened, settings, request)
        return Ranking(opened)


def pagerank(links: AnyPath | Iterable[Any], **options: Any) -> Ranking:
    """Rank links, with no work folder, settings file or variable, and remember nothing.

    `links` is what `run` takes as `input`. Keywords are the options for reading and ranking.
    """
    ensure_kernel_cache()
    progress = options.pop("progress", True)
    for name in (options.keys() & NAMES) - OF_PAGERANK:
        raise SettingError(
            f"pagerank keeps no work folder, so it has no {name!r}; use wikisurf.run"
        )
    if links is None:
        raise SettingError(f"there are no links; {ACCEPTED}")
    with worded_for_python():
        request = replace(plain_request(GROUPS, _as_flags(links, options)), is_from_python=True)
    with TemporaryDirectory(prefix="wikisurf-", ignore_cleanup_errors=True) as root:
        if IS_WINDOWS:  # There, mapped files outlast this block, and a ranking may never be closed.
            atexit.register(shutil.rmtree, root, ignore_errors=True)
        folder = WorkFolder(Path(root), request)
        with _working(folder, request, links, options.get("around"), progress) as request:
            convert_step(folder, request)
            rank_step(folder, request, DEFAULT_NAME)
            return Ranking(FolderlessRanking(folder, DEFAULT_NAME))


@worded_for_python()
def open(dir: AnyPath | None = None, name: str | None = None) -> Ranking:
    """Open a ranking that is already there. The defaults are those of `wikisurf report`."""
    ensure_kernel_cache()
    request = _request((FOLDER, NAME), _as_flags(None, {"dir": dir, "name": name}), None)
    folder = WorkFolder.of(request)
    opened = OpenRanking(folder, ranking_name(folder, request))
    opened.note_older_graph()
    return Ranking(opened)


@contextmanager
def _working(
    folder: WorkFolder, request: Request, links: Any, around: Any, progress: bool
) -> Iterator[Request]:
    """Take the folder's lock, and save the caller's objects as files in it."""
    with worded_for_python(folder.root, described(links)), folder.writing(), ExitStack() as stack:
        stack.callback(SHOWS_PROGRESS.reset, SHOWS_PROGRESS.set(bool(progress)))
        if links is not None and as_paths(links) is None:
            request = stack.enter_context(saved_as_input(links, folder, request))
        if are_weights(around):
            request = stack.enter_context(saved_as_jump(around, folder, request))
        yield request


def _as_flags(links: Any, options: dict[str, Any]) -> dict[str, Any]:
    for unknown in options.keys() - set(NAMES):
        raise SettingError(no_such_setting(unknown))
    # An object is saved as a file only under the lock. Until then, `-` stands in for its path.
    options = options | {"input": None if links is None else as_paths(links) or "-"}
    if are_weights(options.get("around")):
        if options.get("around_file"):
            raise SettingError("around and around_file both give weights; leave out one")
        options |= {"around": (), "around_file": "-"}
    else:
        note_doubtful_list(options.get("around"))
    flags = {name: _as_typed(value) for name, value in options.items() if value is not None}
    return {name: value for name, value in flags.items() if value != () or name in CLEARED}


def _request(groups: Iterable[Group], flags: dict[str, Any], config: AnyPath | None) -> Request:
    config = config or os.environ.get("WIKISURF_CONFIG")
    request = read_request(groups, flags, Path(config) if config else None)
    return replace(request, is_from_python=True)


def _as_typed(value: Any) -> str | tuple[str, ...]:
    """A keyword's value becomes text, so that it goes through the same checks as a flag's."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(str(_as_typed(item)) for item in value)
    return page_name(value)
