"""The commands. Each one parses, calls the steps, and prints.

A command imports its own steps, so that `report` and `status` start quickly.
"""

import logging
from collections.abc import Callable

import click

from pipeline.cli.command_builder import command, share_with_main
from pipeline.cli.completion import complete_rankings
from pipeline.config import options as groups
from pipeline.config.options import CountOrAll
from pipeline.config.request import Request
from pipeline.errors import SettingError
from pipeline.steps.output_file import result_stream
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import shown_ranking, work_of
from reports.stage import PAGE_FILE
from wikisurf_core.system.spelling import shell_command, working_on

log = logging.getLogger(__name__)

CRAWLING = (*groups.OF_CRAWL, groups.FETCH)
RANKING = (groups.MEMORY, groups.NAME, *groups.OF_RANKING, groups.ENGINE)

replace_option = click.option(
    "--replace", is_flag=True, help="Rank without the flags that the named ranking was made with."
)
restart_option = click.option(
    "--restart", is_flag=True, callback=share_with_main, help="Discard the crawl and start anew."
)
refresh_option = click.option(
    "--refresh",
    is_flag=True,
    callback=share_with_main,
    help="Bring the crawl up to date: fetch what has changed, or a newer dump.",
)
format_option = click.option(
    "--format",
    "format_",
    type=click.Choice(["table", "json"]),
    default="table",
    show_default=True,
    help="For people, or for programs.",
)


def _top_option(default: int, help_: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    def at_least_one(ctx: click.Context, parameter: click.Parameter, top: int | None) -> int | None:
        if top is not None and top < 1:
            raise SettingError(f"--top must be at least 1, or `all`, not {top}")
        return top

    kind = CountOrAll(None)
    return click.option(
        "--top",
        type=kind,
        metavar=kind.name,
        default=default,
        show_default=True,
        callback=at_least_one,
        help=help_,
    )


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="wikisurf", message="wikisurf %(version)s")
def cli() -> None:
    """Find Wikipedia's most important pages: crawl, convert, rank, report.

    \b
    Example:
      wikisurf run --demo
      wikisurf serve --dir demo-data
      wikisurf run --contact you@example.org
    """


@command(cli, *CRAWLING, groups.INPUT, groups.READ, *RANKING, groups.REPORT, groups.CLUSTER)
@click.option("--demo", is_flag=True, help="Crawl a small made-up wiki, with no network.")
@refresh_option
@restart_option
@replace_option
@click.argument("more_input", nargs=-1, metavar="", type=click.Path(readable=False))
def run(
    request: Request,
    demo: bool,
    refresh: bool,
    restart: bool,
    replace: bool,
    more_input: tuple[str, ...],
) -> None:
    """Run every stage that is out of date, and print the top list.

    \b
    Example:
      wikisurf run --contact you@example.org --max-pages 5000
      wikisurf run --damping 0.9 --top 100
      wikisurf run --input links.tsv --titles
    """
    from pipeline.demo import demo_request, say_goodbye
    from pipeline.reading.open_ranking import OpenRanking
    from pipeline.steps.report import print_top_list, report_settings
    from pipeline.steps.run import run_stages

    if more_input and "input" not in request.flags:
        raise click.UsageError(
            f"{more_input[0]!r} belongs to no option; put --input before a file, and quotes "
            "around a title with spaces"
        )
    if more_input:  # From a pattern that the shell expanded, as in --input *.gz.
        request = request.with_flag("input", request.values["input"] + more_input)
    request = demo_request(request) if demo else request
    folder, settings = WorkFolder.of(request), report_settings(request)
    with working_on(work_of(request, makes_ranking=True)):  # The demo has a folder of its own.
        name = run_stages(folder, request, restart, refresh, replace)
        with OpenRanking(folder, name) as ranking:
            print_top_list(ranking, settings, request)
            ranking.state_facts()
    log.info(f"report: {folder.reports(name).path / PAGE_FILE}")
    if demo:
        say_goodbye(shell_command("serve", folder.place))


@command(cli, *CRAWLING, groups.CLUSTER)
@refresh_option
@restart_option
def crawl(request: Request, refresh: bool, restart: bool) -> None:
    """Start, resume, extend or refresh a crawl, and retry its failed pages.

    \b
    Example:
      wikisurf crawl --contact you@example.org --seed Chess --max-pages 500
      wikisurf crawl --refresh
    """
    from pipeline.steps.crawl import crawl_step

    folder = WorkFolder.of(request)
    with folder.writing():
        crawl_step(folder, request, restart, refresh)


@command(cli, *groups.OF_INPUT, groups.LEAVE_OUT, groups.MEMORY)
@click.argument("paths", nargs=-1, type=click.Path(allow_dash=True, readable=False))
def convert(request: Request, paths: tuple[str, ...]) -> None:
    """Build the graph from the crawl, or from the given files or folders.

    \b
    Example:
      wikisurf convert --exclude '* (identifier)'
      wikisurf convert edges.csv.gz
      wikisurf convert --by wikidata data-en data-de --dir data-all
    """
    from pipeline.reading.facts import gaps_of_graph, state
    from pipeline.steps.convert import convert_step

    request = request.with_flag("input", paths) if paths else request
    folder = WorkFolder.of(request)
    with folder.writing():
        graph = convert_step(folder, request)
    state(gaps_of_graph(folder, graph))


@command(cli, *RANKING, groups.CLUSTER, also_configured=groups.OF_INPUT)
@replace_option
def rank(request: Request, replace: bool) -> None:
    """Rank the graph. It converts first if the graph is out of date, but never crawls.

    \b
    Example:
      wikisurf rank --name chess --around Chess --tolerance 1e-10
    """
    from pipeline.reading.facts import facts_of, state
    from pipeline.steps.rank import rank_step, wanted_ranking

    folder = WorkFolder.of(request)
    with folder.writing():
        wanted = wanted_ranking(folder, request, replace)
        rank_step(folder, request, wanted)
        state(facts_of(folder, wanted.name, folder.ranking(wanted.name)))


@command(cli, groups.NAME, groups.REPORT)
def report(request: Request) -> None:
    """Print or write a top list.

    \b
    Example:
      wikisurf report --top 100 --output top.csv
      wikisurf report --match 'List of *'
      wikisurf report --pages petscan.csv --fields position,title,wikidata
    """
    from pipeline.reading.open_ranking import OpenRanking
    from pipeline.steps.report import print_top_list, refresh_reports, report_settings

    folder, settings = WorkFolder.of(request), report_settings(request)
    name = shown_ranking(folder, request)
    with OpenRanking(folder, name) as ranking:
        print_top_list(ranking, settings, request)
        ranking.state_facts()
    refresh_reports(folder, name, if_possible=True)


@command(cli, groups.NAME)
@click.argument("page")
@_top_option(10, "How many of the linking pages to list.")
@format_option
def explain(request: Request, page: str, top: int | None, format_: str) -> None:
    """Show where a page's rank comes from. PAGE is a title, URL, redirect or Wikidata id.

    \b
    Example:
      wikisurf explain "United States"
    """
    from pipeline.cli.questions import chosen_ranking
    from reports.questions.explain import write_explanation

    with chosen_ranking(request) as ranking:
        found = ranking.explain(ranking.asked_page(page), top or "all")
    with result_stream() as stream:
        write_explanation(found, stream, format_)


@command(cli, groups.NAME)
@click.argument("page")
@_top_option(25, "How many pages to list.")
@format_option
def related(request: Request, page: str, top: int | None, format_: str) -> None:
    """List the pages that a page belongs with. They share cycles of two or three links with it.

    \b
    Example:
      wikisurf related "Albert Einstein" --top 10
    """
    from pipeline.cli.questions import chosen_ranking
    from reports.questions.related import write_related

    with chosen_ranking(request) as ranking, result_stream() as stream:
        found = ranking.related_or_why_none(ranking.asked_page(page), top or "all")
        write_related(ranking.ranked, found, stream, format_)


@command(cli, groups.NAME)
@click.argument("source", metavar="A")
@click.argument("target", metavar="B")
@format_option
def path(request: Request, source: str, target: str, format_: str) -> None:
    """Show a shortest chain of links from page A to page B. Each page is listed with its position.

    \b
    Example:
      wikisurf path Chess "Black hole"
    """
    from pipeline.cli.questions import print_path

    with result_stream() as stream:
        print_path(request, (source, target), stream, format_)


@command(cli, groups.NAME)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"The port on 127.0.0.1; 0 takes any free one. [default: {groups.USUAL_PORT}, if free]",
)
def serve(request: Request, port: int | None) -> None:
    """Explore the rankings in a browser. The server is read-only, and only for this machine.

    \b
    Example:
      wikisurf serve --dir demo-data
    """
    from pipeline.cli.serve import serve_folder

    click.get_current_context().ensure_object(dict)["saves_nothing"] = True
    serve_folder(request, port)
    raise click.Abort  # Only Ctrl-C ends the server, which catches it and returns.


@command(cli, groups.NAME)
@click.argument("first", metavar="A", shell_complete=complete_rankings)
@click.argument("second", metavar="B", shell_complete=complete_rankings)
@_top_option(25, "How many leading pages to look at for overlap, risers and fallers.")
@format_option
def compare(request: Request, first: str, second: str, top: int | None, format_: str) -> None:
    """Show how ranking B differs from A. Each is a ranking's name or a work folder.

    \b
    Example:
      wikisurf compare default chess
      wikisurf compare data-2025 data-2026
    """
    from pipeline.cli.questions import compare_rankings
    from reports.questions.compare import write_comparison

    found = compare_rankings(request, first, second, top)
    with result_stream() as stream:
        write_comparison(found, stream, format_)


@command(cli)
@format_option
def status(request: Request, format_: str) -> None:
    """Show what the work folder holds, what is stale, and what to run next.

    \b
    Example:
      wikisurf status --dir demo-data
    """
    from pipeline.cli.status import write_status

    with result_stream() as stream:
        write_status(WorkFolder.of(request), stream, format_)
