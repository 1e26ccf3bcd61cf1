"""`serve`: hand the folder's rankings to the explorer, and pick up those that are made anew."""

import logging
import threading
from functools import partial
from typing import Any

from pipeline.config.options import USUAL_PORT
from pipeline.config.request import Request
from pipeline.errors import STAGE_ERRORS, PipelineError
from pipeline.reading.indexes import indexes_of_graph, indexes_of_ranking
from pipeline.reading.open_ranking import open_ranking
from pipeline.reading.ranking_links import explainer_of, links_of
from pipeline.reading.report_facts import provenance
from pipeline.steps.output_file import result_stream
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import ranking_name
from reports.explorer import server
from reports.questions.queryable import QueryableRanking

log = logging.getLogger(__name__)


class OpenRankings:
    def __init__(self, folder: WorkFolder, first: str) -> None:
        self._folder, self._first, self._lock = folder, first, threading.Lock()
        self._made: dict[str, str] = {}
        self._rankings = {first: self._open(first)}

    def __call__(self) -> dict[str, QueryableRanking]:
        """A ranking that cannot be opened now stays as it was. The dictionary is never changed."""
        with self._lock:
            names = dict.fromkeys([self._first, *self._folder.ranking_names()])
            found = ((name, self._renewed(name) or self._rankings.get(name)) for name in names)
            self._rankings = {name: explored for name, explored in found if explored}
            return self._rankings

    def _renewed(self, name: str) -> QueryableRanking | None:
        try:
            if (meta := self._folder.ranks(name).meta()) and meta.made != self._made.get(name):
                self._made[name] = meta.made  # So that a damaged one is tried only once.
                return self._open(name)
        except STAGE_ERRORS as error:
            log.warning(f"the ranking {name} is not picked up: {error}")
        return None

    def _open(self, name: str) -> QueryableRanking:
        folder, (meta, ranking) = self._folder, open_ranking(self._folder, name)
        self._made[name] = meta.made
        return QueryableRanking(
            explainer_of(meta, ranking), provenance(folder, name, meta),
            partial(links_of, folder, name, meta),
            indexes_of_ranking(folder, meta), indexes_of_graph(folder, meta),
        )  # fmt: skip


def serve_folder(request: Request, port: int | None) -> None:
    folder = WorkFolder.of(request)
    name = ranking_name(folder, request)
    rankings = OpenRankings(folder, name)
    listening = _listening(port, rankings)  # Before the indexes, which may take a minute.
    for explored in rankings().values():
        explored.order()
    first = rankings()[name]
    first.titles()
    if reason := first.why_no_links:
        log.warning(reason)
    with result_stream() as stream:
        stream.write(f"http://{server.LOOPBACK}:{listening.effective_port}/\n")
    log.info("open that address in a browser; Ctrl-C stops the server")
    listening.run()


def _listening(port: int | None, rankings: OpenRankings) -> Any:
    try:
        return server.listen(USUAL_PORT if port is None else port, rankings)
    except OSError as error:
        if port is None:
            return server.listen(0, rankings)
        raise PipelineError(
            f"cannot listen on port {port}: {error.strerror}; give another --port, "
            "or 0 for any free one"
        ) from error
