"""Open a ranking while another command may be replacing it."""

import time

from idmap import ConvertError
from pipeline.errors import PipelineError
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from reports import ReportError
from reports.ranking import RankedPages

ATTEMPTS, SECONDS_BETWEEN = 20, 0.05


def open_ranking(folder: WorkFolder, name: str) -> tuple[Meta, RankedPages]:
    """All of one result. meta.json is absent while files are swapped, and new afterwards."""
    for attempts_left in reversed(range(ATTEMPTS)):
        try:
            meta = folder.ranking(name)
            ranking = RankedPages(folder.ranks(name).path)
        except (PipelineError, ReportError, ConvertError, FileNotFoundError):
            if not attempts_left or not folder.is_being_written():
                if attempts_left == ATTEMPTS - 1:  # The writer may have finished this instant.
                    continue
                raise
        else:
            if (after := folder.ranks(name).meta()) and after.made == meta.made:
                return meta, ranking
            ranking.pages.close()
        time.sleep(SECONDS_BETWEEN)
    raise PipelineError(f"{folder.ranks(name).path} keeps being replaced; try again")
