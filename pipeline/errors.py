import click

from crawler import CrawlError as CrawlError
from idmap import ConvertError
from rank import RankError
from reports import ReportError
from wikisurf_core.errors import WikisurfError


class PipelineError(WikisurfError):
    """The work folder does not allow this command. The message says why, and the way out."""


class SettingError(click.ClickException):
    """An option, a variable or a line of the settings file is wrong."""

    exit_code = 2


STAGE_ERRORS = (CrawlError, ConvertError, RankError, ReportError, PipelineError)
"""The errors whose message is meant for the user. They end a command with exit code 1."""
