"""`serve`: hand the folder's rankings to the explorer, and pick up those that are made anew."""

import logging
import threading
from typing import Any

from pipeline.config.options import USUAL_PORT
from pipeline.config.request import Request
from pipeline.errors import STAGE_ERRORS, PipelineError
from pipeline.reading.open_ranking import OpenRanking
from pipeline.steps.output_file import result_stream
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import shown_ranking
from pipeline.workdir.staleness import is_of_current_graph
from reports.explorer import server
from wikisurf_core.system.heap import share_one_heap

log = logging.getLogger(__name__)


class OpenRankings:
    def __init__(self, folder: WorkFolder, first: str) -> None:
        self._folder, self._first, self._lock = folder, first, threading.Lock()
        self._seen = {first: self._state(first)}
        self._rankings = {first: OpenRanking(folder, first)}

    def __call__(self) -> dict[str, OpenRanking]:
        """A ranking that cannot be opened now stays as it was. Each call gets a new dictionary."""
        with self._lock:
            names = dict.fromkeys([self._first, *self._folder.ranking_names()])
            found = ((name, self._renewed(name) or self._rankings.get(name)) for name in names)
            self._rankings = {name: ranking for name, ranking in found if ranking}
            return self._rankings

    def _renewed(self, name: str) -> OpenRanking | None:
        """The ranking that it replaces is not closed, as a request may still be reading that."""
        try:
            state = self._state(name)
            if state and state != self._seen.get(name):
                self._seen[name] = state  # So that a damaged ranking is tried only once.
                return OpenRanking(self._folder, name)
        except STAGE_ERRORS as error:
            log.warning(f"the ranking {name} is not picked up: {error}")
        return None

    def _state(self, name: str) -> object:
        """All that would make a new server show this ranking differently."""
        meta = self._folder.ranks(name).meta()
        return meta and (meta.made, meta.origin, is_of_current_graph(self._folder, meta))


def serve_folder(request: Request, port: int | None) -> None:
    share_one_heap()
    folder = WorkFolder.of(request)
    name = shown_ranking(folder, request)
    rankings = OpenRankings(folder, name)
    listening = _listening(port, rankings)  # A busy port fails before a minute of indexing.
    for ranking in rankings().values():
        ranking.order()
    first = rankings()[name]
    first.prepare()
    first.state_facts()
    if reason := first.why_no_links:
        log.info(reason)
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
