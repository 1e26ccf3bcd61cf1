"""Rank a wiki or a graph, and read the result.

ranking = wikisurf.run(input="links.tsv", damping=0.9)
ranking["Chess"].position
"""

from crawler import CrawlError
from idmap import ConvertError
from pipeline.errors import STAGE_ERRORS, PipelineError, SettingError
from rank import RankError
from reports import ReportError
from wikisurf.folders import open, run
from wikisurf.ranking import Page, Ranking

ERRORS = (*STAGE_ERRORS, SettingError)
"""All that the command reports as a failure, for `except wikisurf.ERRORS`."""

__all__ = [
    "ERRORS", "ConvertError", "CrawlError", "Page", "PipelineError", "RankError", "Ranking",
    "ReportError", "SettingError", "open", "run",
]  # fmt: skip
