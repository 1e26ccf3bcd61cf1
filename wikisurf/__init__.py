"""Rank a wiki or a graph, and read the result.

ranking = wikisurf.pagerank("links.tsv", damping=0.9)
ranking["Chess"].position
"""

from idmap import ConvertError
from pipeline.errors import STAGE_ERRORS, CrawlError, PipelineError, SettingError
from pipeline.version import version
from rank import RankError
from reports import ReportError
from wikisurf.folders import open, pagerank, run
from wikisurf.ranking import Page, Ranking

__version__ = version()

ERRORS = (*STAGE_ERRORS, SettingError)
"""All that the command reports as a failure, for `except wikisurf.ERRORS`."""

__all__ = [
    "ERRORS",
    "ConvertError",
    "CrawlError",
    "Page",
    "PipelineError",
    "RankError",
    "Ranking",
    "ReportError",
    "SettingError",
    "open",
    "pagerank",
    "run",
]
