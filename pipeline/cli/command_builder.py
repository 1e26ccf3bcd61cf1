"""Make click commands out of the option table."""

import copy
import functools
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from textwrap import fill
from typing import Any

import click
from click.core import ParameterSource

from pipeline.cli.completion import complete_option
from pipeline.config.options import ENGINE, FOLDER, Group, Option
from pipeline.config.request import Request, read_request
from pipeline.workdir.selection import work_of
from rank.stage import is_under_launcher, taking_part_in_mpi
from wikisurf_core.system.spelling import working_on

USUAL_FOR_RUN = (
    "demo", "contact", "site", "source", "seed", "max_pages", "refresh", "input", "dir", "name",
    "damping", "around", "top", "output",
)  # fmt: skip


class GroupedCommand(click.Command):
    """Lists its options under headings. `run` has dozens, and describes only the usual ones."""

    headings: dict[str, str]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            self._refuse_repeats(ctx, args)
        return super().parse_args(ctx, args)

    def _refuse_repeats(self, ctx: click.Context, args: list[str]) -> None:
        """Click would keep only the last value, so copies of the options first collect all."""
        copies = [copy.copy(parameter) for parameter in self.params]
        single = [p for p in copies if isinstance(p, click.Option) and not p.multiple]
        for option in single:
            option.multiple = True
        given = click.Command(self.name, params=copies).make_parser(ctx).parse_args(list(args))[0]
        for option in single:
            if len(set(given.get(str(option.name), ()))) > 1:
                raise click.UsageError(f"{option.opts[0]} takes one value; give it only once", ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[click.Parameter]] = {}
        options = {p.name: p for p in self.get_params(ctx) if isinstance(p, click.Option)}
        if is_run := self.name == "run":
            sections["Usual options"] = [options.pop(name) for name in USUAL_FOR_RUN]
        others: dict[str, list[str]] = {}
        for name, option in options.items():
            heading = self.headings.get(name or "", "Options")
            if is_run and heading != "Options":
                others.setdefault(heading, []).append(option.opts[0])
            else:
                sections.setdefault("General" if is_run else heading, []).append(option)
        for heading, listed in sections.items():
            with formatter.section(heading):
                formatter.write_dl([*filter(None, (p.get_help_record(ctx) for p in listed))], 26)
        if others:
            with formatter.section(
                "More, described in the --help of crawl, convert, rank and report"
            ):
                for heading, flags in others.items():
                    formatter.write(_wrapped(heading, flags, formatter.width))


def _wrapped(heading: str, flags: list[str], width: int) -> str:
    """Click's own wrapping would break a flag at a hyphen."""
    first, rest = f"  {heading:<22}", " " * 24
    text = " ".join(flags)
    return (
        fill(text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
        + "\n"
    )


def command(
    parent: click.Group, *groups: Group, also_configured: tuple[Group, ...] = ()
) -> Callable[[Callable[..., None]], click.Command]:
    """Make a function a command. It gets a Request for these groups, then its own parameters.

    The groups in `also_configured` are no flags of the command, but their variables and their lines
    of the settings file count.
    """
    groups = (*groups, FOLDER)

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def callback(config: Path | None, **parameters: Any) -> None:
            source = click.get_current_context().get_parameter_source
            settings = {name: parameters.pop(name) for group in groups for name in group.names}
            typed = {k: v for k, v in settings.items() if source(k) == ParameterSource.COMMANDLINE}
            request = read_request((*groups, *also_configured), typed, config)
            with (
                _one_of_many_processes(request) as is_leader,
                working_on(work_of(request, makes_ranking=ENGINE in groups)),
            ):
                if is_leader:
                    function(request, **parameters)

        summary = (function.__doc__ or "").partition(".")[0] + "."
        made = click.command(cls=GroupedCommand, short_help=summary)(callback)
        parent.add_command(made)
        made.params += [
            _click_option(group, option) for group in groups for option in group.options
        ]
        made.params += _general_options()
        made.headings = {name: group.title for group in groups[:-1] for name in group.names}
        return made

    return decorate


def _one_of_many_processes(request: Request) -> AbstractContextManager[bool]:
    """Under the user's own mpiexec or srun, only one process carries out the command."""
    if is_under_launcher() and request.values.get("runner") == "mpi":
        return taking_part_in_mpi()
    return nullcontext(True)


def _click_option(group: Group, option: Option) -> click.Option:
    default = group.default_text(option)
    notes = ["repeatable"] * option.multiple + [f"default: {default}"] * bool(default)
    help_ = option.plain_help + (f" [{'; '.join(notes)}]" if notes else "")
    if option.type is bool:
        return click.Option([f"{option.flag}/--no-{option.flag[2:]}"], default=None, help=help_)
    # Values stay text here. They are converted along with variables and config.yaml.
    return click.Option(
        [option.flag],
        multiple=option.multiple,
        metavar=option.shown_value,
        help=help_,
        shell_complete=functools.partial(complete_option, option),
    )


def share_with_main(ctx: click.Context, parameter: click.Parameter, value: bool) -> bool:
    """Pass a flag such as --debug on to `main`, where it changes how a failure is reported."""
    ctx.ensure_object(dict)[parameter.name] = value
    return value


def _general_options() -> list[click.Option]:
    return [
        click.Option(
            ["--config"],
            type=click.Path(dir_okay=False, path_type=Path),
            envvar="WIKISURF_CONFIG",
            help="The settings file. [default: config.yaml, if there is one]",
        ),
        click.Option(
            ["--debug"],
            is_flag=True,
            expose_value=False,
            callback=share_with_main,
            help="Show a failure's traceback.",
        ),
    ]
