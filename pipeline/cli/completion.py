"""What the shell offers for a value."""

import logging
from contextlib import suppress

import click
from click.shell_completion import CompletionItem

from pipeline.config.options import FOLDER, Option, RankingName
from pipeline.config.request import read_request
from pipeline.errors import PipelineError
from pipeline.workdir.folder import WorkFolder


def complete_option(
    option: Option, ctx: click.Context, parameter: click.Parameter, start: str
) -> list[CompletionItem]:
    if isinstance(option.type, RankingName):
        return _names(ctx, start)
    kind = click.Path() if "FILE" in (option.metavar or "") else option.click_type
    return list(kind.shell_complete(ctx, parameter, start))


def complete_rankings(
    ctx: click.Context, parameter: click.Parameter, start: str
) -> list[CompletionItem]:
    """A ranking's name, or else a work folder."""
    return _names(ctx, start) or [CompletionItem(start, type="dir")]


def _names(ctx: click.Context, start: str) -> list[CompletionItem]:
    """The rankings in the command's work folder. Logging is off, as it would garble the prompt."""
    flags = {"dir": ctx.params["dir"]} if ctx.params.get("dir") else {}
    logging.disable()
    with suppress(click.ClickException, PipelineError, OSError):
        folder = WorkFolder.of(read_request([FOLDER], flags, ctx.params.get("config")))
        return [CompletionItem(name) for name in folder.ranking_names() if name.startswith(start)]
    return []
