"""What a command's graph is made from, and how that is read."""

import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from idmap import ConvertError, ConvertSettings
from idmap.inputs import InputPlan, is_stream, plan_input
from idmap.settings import ONLY_FOR_LINK_FILES
from pipeline.config.options import FETCH, FOLDER, LEAVE_OUT, MEMORY, OF_INPUT, WIKI
from pipeline.config.request import Request, Values, only
from pipeline.errors import SettingError
from pipeline.steps.crawl import usable_crawl
from pipeline.workdir import kept
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.input_stamps import is_descriptor
from pipeline.workdir.meta import Meta
from pipeline.workdir.scratch import STREAMS, clear_scratch
from pipeline.workdir.selection import input_paths, is_xml_input, refuse_unknown_input
from wikisurf_core.system.spelling import current_work, file_name, option, working_on


@dataclass(frozen=True)
class GraphInput:
    request: Request
    paths: tuple[str, ...]
    crawl: Meta | None
    """The input is either `paths` or the crawl."""
    chosen: Values
    """What the folder is to keep."""
    settings: ConvertSettings
    copies: Mapping[str, Path] = field(default_factory=dict)
    """The file that is read in place of each stream, if the streams must be read twice."""

    @property
    def is_named(self) -> bool:
        """Whether this command gives the input, rather than take the one that the folder keeps."""
        return "input" in self.request.values

    @property
    def is_stream(self) -> bool:
        return any(map(is_descriptor, self.paths))

    def plan(self, folder: WorkFolder) -> InputPlan:
        paths = [self.copies.get(path, path) for path in self.paths] or [folder.crawl.path]
        if copy := self.copies.get(self.settings.names or ""):
            return plan_input(paths, replace(self.settings, names=str(copy)))
        return plan_input(paths, self.settings)

    def typed_again(self, folder: WorkFolder) -> Values | None:
        """The command's flags, with paths that hold in any current folder.

        None for a Python object, which no command can give again.
        """
        if Path(self.paths[0]).parent == folder.cache.resolve():
            return None
        request = self.request.without(*FOLDER.names, *FETCH.names, "dump_url")
        typed = {name: value for name, value in request.values.items() if name in request.flags}
        return typed | self.chosen


def graph_input(folder: WorkFolder, request: Request) -> GraphInput:
    paths = input_paths(folder, request)
    request = _with_links_if_xml(request, paths)
    if paths:
        crawl, chosen = None, kept.for_files(folder.graph.chosen(), request, paths)
        configured = kept.with_absolute_paths(request.given(*OF_INPUT, LEAVE_OUT))
    else:
        refuse_options_for_link_files(request)
        refuse_unknown_input(folder)
        crawl = usable_crawl(folder, thorough=False)
        chosen = kept.for_graph_of_crawl(folder.graph.chosen(), request, crawl)
        configured = only(request.values, LEAVE_OUT) | only(crawl.settings, WIKI)
        configured["self_links"] = request.values.get("self_links")
    values = configured | only(chosen, *OF_INPUT, LEAVE_OUT) | request.given(MEMORY)
    try:
        return GraphInput(request, paths, crawl, chosen, ConvertSettings(**values))
    except ConvertError as error:
        raise SettingError(str(error)) from error


def refuse_options_for_link_files(request: Request) -> None:
    if "by" in request.flags:
        raise SettingError(
            f"{option('by')} joins editions, so name their work folders as the input"
        )
    for name in request.flags.intersection(ONLY_FOR_LINK_FILES):
        raise SettingError(f"{option(name)} is for link files, not for a crawl; leave it out")


@contextmanager
def readable_twice(folder: WorkFolder, given: GraphInput) -> Iterator[GraphInput]:
    """Copy the streams that this command gives into the cache, for as long as the block lasts."""
    paths = [*given.paths, given.settings.names] if given.is_named else []
    streams = [path for path in paths if path and is_stream(Path(path))]
    copies = {path: folder.cache / STREAMS / f"stream-{n}" for n, path in enumerate(streams)}
    names = {copy: file_name(Path(path)) for path, copy in copies.items()}
    work = current_work()
    try:
        for path, copy in copies.items():
            _copy_stream(path, copy)
        with working_on(replace(work, files={**work.files, **names})):
            yield replace(given, copies=copies)
    finally:
        clear_scratch(folder.cache)


def _copy_stream(path: str, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    with (
        open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream,
        copy.open("wb") as file,
    ):
        shutil.copyfileobj(stream, file)


def _with_links_if_xml(request: Request, paths: tuple[str, ...]) -> Request:
    """Of all files, only MediaWiki XML is read with --links."""
    if "links" not in request.values or is_xml_input(paths):
        return request
    may_be_xml = any(is_stream(Path(path)) for path in paths)
    if "links" in request.flags and not may_be_xml:
        raise SettingError(
            f"only MediaWiki XML is read with {option('links')}; leave it out, or give it to a "
            "crawl to choose that crawl's links"
        )
    if "links" in request.flags or (may_be_xml and request.values["links"] == "written"):
        return request
    return request.without("links")  # This line of the settings file is for a crawl.
