"""The report stage: a ranking folder in, a top list or a folder of them out."""

from pathlib import Path
from typing import TextIO

from idmap.pages.lookup import RANK_INPUT
from reports.errors import ReportError
from reports.provenance import Provenance
from reports.ranking import RankedPages
from reports.settings import GRAPH_FORMATS, MOST_ROWS_IN_FILES, ReportSettings
from reports.subgraph import RankInput
from reports.writing import write_list
from wikisurf_core.arrays.types import DocIds
from wikisurf_core.errors import raising_as

PAGE_FILE = "index.html"
FOLDER_FILES = {"top.csv": "csv", "top.json": "json", "top.md": "md", PAGE_FILE: "html"}


def report(
    ranking: Path | str,
    stream: TextIO,
    settings: ReportSettings | None = None,
    *,
    pages: Path | str | None = None,
) -> None:
    """Write a top list. `pages` is the graph folder, if the ranking has no `pages/`."""
    settings = settings or ReportSettings()
    with raising_as(ReportError), RankedPages(ranking, pages) as opened:
        links = _links_in(pages, opened) if settings.format in GRAPH_FORMATS else None
        write_report(opened, stream, settings, None, links=links)


def _links_in(graph: Path | str | None, ranking: RankedPages) -> RankInput:
    from rank.blocks.cache import part_files
    from rank.blocks.rank_input import has_weights

    if not graph or not Path(graph, RANK_INPUT).is_dir():
        raise ReportError("that format needs the links; give the graph folder as `pages`")
    parts = part_files(Path(graph, RANK_INPUT))
    return RankInput(lambda n: parts[n].read_bytes(), len(ranking.scores), has_weights(parts))


def write_report(
    ranking: RankedPages,
    stream: TextIO,
    settings: ReportSettings,
    about: Provenance | None,
    among: DocIds | None = None,
    takes_bytes: bool = False,
    links: RankInput | None = None,
) -> None:
    """`among` limits the list to these docIDs. The other arguments are those of `write_list`."""
    listed = ranking.select(settings.top, settings.match, among, settings.category)
    write_list(ranking, listed, stream, settings, about, among is not None, takes_bytes, links)


def write_folder(ranking: RankedPages, output: Path, about: Provenance) -> None:
    for name, format_ in FOLDER_FILES.items():
        with (output / name).open("w", encoding="utf-8", newline="\n") as stream:
            write_report(ranking, stream, ReportSettings(MOST_ROWS_IN_FILES, format_), about)
