"""The pages that a ranking's options name, and where its random jump lands."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from idmap import IdMap
from idmap.inputs import is_stream
from idmap.pages.topics import stored_pages_of_topics
from pipeline.config.request import Request, Values
from pipeline.errors import PipelineError, SettingError
from pipeline.reading.indexes import indexes_of_graph
from pipeline.reading.missing_categories import why_no_categories
from pipeline.reading.missing_props import find_asked_page, note_missing_props
from pipeline.terminal import ProgressDisplay
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.stage_folders import GraphFolder
from reports.indexes.titles import TitleIndex
from reports.questions.finding import PageFinder
from wikisurf_core.arrays.types import Floats
from wikisurf_core.system.spelling import file_name, option, options


def check_around_file(values: Values, request: Request) -> None:
    """Call it before any stage runs, so that a slip does not waste a long run."""
    file = values.get("around_file")
    if file and (values.get("around") or values.get("around_category")):
        raise SettingError(
            f"{option('around_file')} says all of where the jump lands; leave out "
            f"{option('around')} and {option('around_category')}, or add their pages to the file"
        )
    if "around_file" in request.flags and file != "-" and not Path(str(file)).exists():
        raise PipelineError(
            f"{file} does not exist; give {option('around_file')} a file that lists pages"
        )


def doc_ids_of(
    folder: WorkFolder, stage: GraphFolder, graph: Meta, pages: Sequence[str]
) -> tuple[int, ...]:
    if not pages:
        return ()
    with _finder(folder, stage, graph) as finder:
        return tuple(dict.fromkeys(find_asked_page(folder, graph, finder, page) for page in pages))


def chosen_jump(
    folder: WorkFolder,
    stage: GraphFolder,
    graph: Meta,
    name: str,
    values: Values,
    around: Sequence[int],
    request: Request,
) -> Floats | None:
    """A weight for each page. None if the jump is even, or has only the pages of `around`."""
    if values["around_file"]:
        path, is_given = Path(values["around_file"]), "around_file" in request.values
        return _of_file(folder, stage, graph, path, is_given)
    topics = values["around_category"]
    if not topics:
        return None
    with IdMap(stage.path) as pages:
        if not pages.categories:
            reason = why_no_categories(folder, graph, name)
            raise PipelineError(
                f"{option('around_category')} needs the graph's categories, but {reason}"
            )
        lands = stored_pages_of_topics(pages, topics)
    if not lands.any():
        raise PipelineError(
            f"no page of the graph is in {' or '.join(topics)}; give {option('around_category')} "
            "another category, or a greater depth"
        )
    lands[list(around)] = True
    return lands.astype(float)


def _of_file(
    folder: WorkFolder, stage: GraphFolder, graph: Meta, path: Path, is_given: bool
) -> Floats:
    from idmap.pages.listed_pages import Asking  # Its unpackers are slow to import.
    from idmap.weighted_pages import weighted_pages

    if not path.is_file() and not (is_given and is_stream(path)):
        raise PipelineError(
            f"the pages of the random jump were read from {file_name(path)}, which is gone; give "
            f"them again with {option('around_file')}, or {options(replace=True)} to rank anew"
        )
    with _finder(folder, stage, graph) as finder, ProgressDisplay() as progress:
        on_unknown_items = partial(note_missing_props, folder, graph, finder.pages, ["wikidata"])
        return weighted_pages(
            Asking(finder.pages, finder.doc_ids, on_unknown_items, progress), path
        )


@contextmanager
def _finder(folder: WorkFolder, stage: GraphFolder, graph: Meta) -> Iterator[PageFinder]:
    with IdMap(stage.path) as pages:
        store = indexes_of_graph(folder, graph.summary["fingerprint"])
        yield PageFinder(pages, cache(partial(TitleIndex, pages, store)))
