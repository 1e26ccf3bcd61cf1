"""`run`, `open` and `pagerank`: what the commands do, with keywords in place of flags."""

import atexit
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pipeline.config.options import (
    CLUSTER,
    ENGINE,
    FOLDER,
    GROUPS,
    LEAVE_OUT,
    MEMORY,
    NAME,
    NAMES,
    OF_INPUT,
    OF_RANKING,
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
from pipeline.steps.rank import rank_graph, wanted_ranking
from pipeline.steps.report import print_top_list, report_settings
from pipeline.steps.run import run_stages
from pipeline.terminal import SHOWS_PROGRESS
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import saved_objects, shown_ranking, work_of
from wikisurf.jump_weights import are_weights, refuse_doubtful_list, saved_as_jump
from wikisurf.link_objects import ACCEPTED, as_paths, described, saved_as_input
from wikisurf.ranking import Ranking, page_name
from wikisurf_core.system.sharing import IS_WINDOWS
from wikisurf_core.system.spelling import Work, working_on

MAY_BE_EMPTY = {name for group in OF_RANKING for name in group.names}
"""For these, an empty list overrides the settings file. For others it counts as not given."""
_GROUPS_OF_PAGERANK = *OF_INPUT, MEMORY, *OF_RANKING, ENGINE, CLUSTER
OF_PAGERANK = {name for group in _GROUPS_OF_PAGERANK for name in group.names}
OF_PAGERANK -= {"start_from", "trace_all"}

AnyPath = str | os.PathLike[str]


def run(
    *,
    input: AnyPath | Iterable[Any] | None = None,
    demo: bool = False,
    refresh: bool = False,
    restart: bool = False,
    replace: bool = False,
    config: AnyPath | None = None,
    **options: Any,
) -> Ranking:
    """Run every stage that is out of date, as `wikisurf run` does, and open the ranking.

    Keywords are the command's options, such as `max_pages=500`. `input` is one or more paths,
    `(source, target)` pairs, a pandas DataFrame or a NetworkX graph.
    """
    ensure_kernel_cache()
    progress = options.pop("progress", True)
    request = _request(GROUPS, _as_flags(input, options), config)
    request = demo_request(request) if demo else request
    folder, settings = WorkFolder.of(request), report_settings(request)
    with _working(folder, request, input, options.get("around"), progress) as request:
        opened = OpenRanking(folder, run_stages(folder, request, restart, refresh, replace))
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
    request = plain_request(GROUPS, _as_flags(links, options))
    with TemporaryDirectory(prefix="wikisurf-", ignore_cleanup_errors=True) as root:
        if IS_WINDOWS:  # There, mapped files outlast this block, and a ranking may never be closed.
            atexit.register(shutil.rmtree, root, ignore_errors=True)
        folder = WorkFolder(Path(root), request)
        with _working(folder, request, links, options.get("around"), progress) as request:
            # Nothing else will be ranked here, so the graph itself may leave pages out.
            of_ranking = request.without(*LEAVE_OUT.names)
            wanted = wanted_ranking(folder, of_ranking, replace_flags=True, until_settled=True)
            convert_step(folder, request)
            rank_graph(folder, request, wanted, folder.graph, later=[])
            return Ranking(FolderlessRanking(folder, wanted.name))


def open(dir: AnyPath | None = None, name: str | None = None) -> Ranking:
    """Open a ranking that is already there. The defaults are those of `wikisurf report`."""
    ensure_kernel_cache()
    request = _request((FOLDER, NAME), _as_flags(None, {"dir": dir, "name": name}), None)
    folder = WorkFolder.of(request)
    with working_on(work_of(request, makes_ranking=False)):
        return Ranking(OpenRanking(folder, shown_ranking(folder, request)))


@contextmanager
def _working(
    folder: WorkFolder, request: Request, links: Any, around: Any, progress: bool
) -> Iterator[Request]:
    """Take the folder's lock, and save the caller's objects as files in it."""
    with folder.writing(), ExitStack() as stack:
        stack.callback(SHOWS_PROGRESS.reset, SHOWS_PROGRESS.set(bool(progress)))
        if links is not None and as_paths(links) is None:
            request = stack.enter_context(saved_as_input(links, folder, request))
        if are_weights(around):
            request = stack.enter_context(saved_as_jump(around, folder, request))
        work = work_of(request, makes_ranking=True)
        files = saved_objects(folder.root, described(links))
        with working_on(Work(work.folder, work.ranking, files)):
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
        refuse_doubtful_list(options.get("around"))
    flags = {name: _as_typed(value) for name, value in options.items() if value is not None}
    return {name: value for name, value in flags.items() if value != () or name in MAY_BE_EMPTY}


def _request(groups: Iterable[Group], flags: dict[str, Any], config: AnyPath | None) -> Request:
    config = config or os.environ.get("WIKISURF_CONFIG")
    return read_request(groups, flags, Path(config) if config else None)


def _as_typed(value: Any) -> str | tuple[str, ...]:
    """A keyword's value becomes text, so that it goes through the same checks as a flag's."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(str(_as_typed(item)) for item in value)
    return page_name(value)
