"""`run` and `open`: what the commands do to a work folder, with keywords in place of flags."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipeline.config.options import FOLDER, GROUPS, NAME, NAMES, Group, no_such_setting
from pipeline.config.request import Request, read_request
from pipeline.demo import demo_request
from pipeline.errors import SettingError
from pipeline.kernel_cache import ensure_kernel_cache
from pipeline.reading.open_ranking import OpenRanking
from pipeline.steps.report import print_top_list, report_settings
from pipeline.steps.run import run_stages
from pipeline.terminal import SHOWS_PROGRESS
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import ranking_name
from wikisurf.link_objects import as_paths, described, saved_as_input
from wikisurf.ranking import Ranking, page_name
from wikisurf.wording import worded_for_python

CLEARED = ("around", "around_category", "exclude", "exclude_category", "trace")
"""For these, an empty list ends what the folder remembers. For others it counts as not given."""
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
    paths, progress = as_paths(input), options.pop("progress", True)
    is_object = input is not None and paths is None
    with worded_for_python():
        # An object is saved as a file only under the lock. Until then, `-` stands in for its path.
        request = _request(GROUPS, options | {"input": "-" if is_object else paths}, config)
        request = demo_request(request) if demo else request
        folder, settings = WorkFolder.of(request), report_settings(request)
    with worded_for_python(folder.root, described(input)), folder.writing(), ExitStack() as stack:
        stack.callback(SHOWS_PROGRESS.reset, SHOWS_PROGRESS.set(bool(progress)))
        if is_object:
            request = stack.enter_context(saved_as_input(input, folder, request))
        opened = OpenRanking(folder, run_stages(folder, request, restart, refresh))
        if "output" in request.values:
            print_top_list(opened, settings, request)
        return Ranking(opened)


@worded_for_python()
def open(dir: AnyPath | None = None, name: str | None = None) -> Ranking:
    """Open a ranking that is already there. The defaults are those of `wikisurf report`."""
    ensure_kernel_cache()
    request = _request((FOLDER, NAME), {"dir": dir, "name": name}, None)
    folder = WorkFolder.of(request)
    opened = OpenRanking(folder, ranking_name(folder, request))
    opened.note_older_graph()
    return Ranking(opened)


def _request(groups: Iterable[Group], options: dict[str, Any], config: AnyPath | None) -> Request:
    for unknown in options.keys() - set(NAMES):
        raise SettingError(no_such_setting(unknown))
    flags = {name: _as_typed(value) for name, value in options.items() if value is not None}
    config = config or os.environ.get("WIKISURF_CONFIG")
    given = {name: value for name, value in flags.items() if value != () or name in CLEARED}
    request = read_request(groups, given, Path(config) if config else None)
    return replace(request, is_from_python=True)


def _as_typed(value: Any) -> str | tuple[str, ...]:
    """A keyword's value becomes text, so that it goes through the same checks as a flag's."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(str(_as_typed(item)) for item in value)
    return page_name(value)
