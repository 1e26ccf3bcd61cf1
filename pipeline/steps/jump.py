"""Where the random jump lands, for --around-category and --around-file."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from crawler.arrays.types import Floats
from idmap import IdMap
from idmap.inputs import is_stream
from idmap.pages.topics import stored_pages_of_topics
from pipeline.config.request import Request, Values
from pipeline.errors import PipelineError, SettingError
from pipeline.reading.indexes import indexes_of_graph
from pipeline.reading.missing_categories import why_no_categories
from pipeline.reading.missing_props import note_missing_props
from pipeline.terminal import ProgressDisplay
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from reports.indexes.titles import TitleIndex
from reports.questions.finding import PageFinder

log = logging.getLogger(__name__)


@contextmanager
def pages_of_graph(folder: WorkFolder, graph: Meta) -> Iterator[PageFinder]:
    with IdMap(folder.graph.path) as pages:
        store = indexes_of_graph(folder, graph.summary["fingerprint"])
        yield PageFinder(pages, cache(partial(TitleIndex, pages, store)))


def check_around_file(request: Request) -> None:
    """Call it before any stage runs, so that a slip does not waste a long run."""
    values, file = request.values, request.values.get("around_file")
    if file and (values.get("around") or values.get("around_category")):
        raise SettingError(
            "--around-file says all of where the jump lands; leave out --around and "
            "--around-category, or add their pages to the file"
        )
    is_new = file and file != "-" and "around_file" in request.flags
    if is_new and not Path(str(file)).expanduser().exists():
        raise PipelineError(f"{file} does not exist; give --around-file a file that lists pages")


def chosen_jump(
    folder: WorkFolder, name: str, graph: Meta, used: Values, request: Request
) -> Floats | None:
    """A weight for each page. None if the jump is even, or has only the pages of --around."""
    if used["around_file"]:
        return _of_file(folder, graph, Path(used["around_file"]), "around_file" in request.values)
    return _of_topics(folder, name, graph, used) if used["around_category"] else None


def _of_file(folder: WorkFolder, graph: Meta, path: Path, is_given: bool) -> Floats:
    from idmap.pages.listed_pages import Asking  # Its unpackers are slow to import.
    from idmap.weighted_pages import weighted_pages

    if not path.is_file() and not (is_given and is_stream(path)):
        raise PipelineError(
            f"the pages of the random jump were read from {path}, which is gone; give them again "
            "with --around-file, or give any other option for how to rank to start anew"
        )
    with pages_of_graph(folder, graph) as finder, ProgressDisplay() as progress:
        on_unknown_items = partial(note_missing_props, folder, graph, finder.pages, ["wikidata"])
        return weighted_pages(
            Asking(finder.pages, finder.doc_ids, on_unknown_items, progress), path
        )


def _of_topics(folder: WorkFolder, name: str, graph: Meta, used: Values) -> Floats:
    topics = used["around_category"]
    with IdMap(folder.graph.path) as pages:
        if not pages.categories:
            reason = why_no_categories(folder, graph, name)
            raise PipelineError(f"--around-category needs the graph's categories, but {reason}")
        lands = stored_pages_of_topics(pages, topics)
    if not lands.any():
        raise PipelineError(
            f"no page of the graph is in {' or '.join(topics)}; give --around-category another "
            "category, or a greater depth"
        )
    lands[used["around"]] = True
    return lands.astype(float)
