"""Which input and which ranking a command means, when it does not say."""

from contextlib import suppress
from pathlib import Path

from crawler.system.sharing import IS_WINDOWS
from idmap import ConvertError, ConvertSettings
from idmap.inputs import InputKind, is_stream, plan_input
from pipeline.config.options import CRAWL, DEFAULT_NAME
from pipeline.config.request import Request
from pipeline.errors import PipelineError, SettingError
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, read_meta
from pipeline.workdir.remembered import START_A_RANKING_ANEW


def uses_crawl(folder: WorkFolder, request: Request, restart: bool, refresh: bool) -> bool:
    """Whether `run` feeds the graph from the crawl, and not from files."""
    asks_for_crawl = restart or request.has_flag(CRAWL)
    if "input" in request.flags:
        if asks_for_crawl or refresh:
            raise SettingError(
                "--input replaces the crawl; leave out either it or the crawl's options"
            )
        return False
    if asks_for_crawl or ("site" in request.flags and "titles" not in request.flags):
        return True
    if refresh and folder.crawl.exists():
        return True
    if paths := input_paths(folder, request):
        if refresh:
            raise SettingError(
                f"{folder.root} holds no crawl to refresh; leave out --refresh, as files that "
                "have changed are read again anyway"
            )
        # For MediaWiki XML, --links says how to read it. Otherwise it is an option of the crawl.
        return "links" in request.flags and not is_xml_input(paths)
    if folder.graph.exists() and not folder.graph.meta() and not folder.crawl.exists():
        raise PipelineError(
            f"{folder.graph.path / META_FILE} is missing or damaged, so the graph's input is "
            "unknown; give it again with --input, or name a --site to crawl"
        )
    return True


def input_paths(folder: WorkFolder, request: Request) -> tuple[str, ...]:
    """The files that feed the graph. Empty if a crawl was asked for more recently."""
    graph, crawl = read_meta(folder.graph.path), read_meta(folder.crawl.path)
    if paths := request.values.get("input"):
        resolved = tuple(absolute(path) for typed in paths for path in _expanded(typed))
        return () if resolved == (str(folder.crawl.path.resolve()),) else resolved
    if not graph or (crawl and crawl.asked > graph.asked):
        return ()
    return tuple(graph.chosen.get("input", ()))


def _expanded(typed: str) -> list[str]:
    """The shells of Windows leave a pattern such as `*.gz` to the program."""
    if not IS_WINDOWS or Path(typed).exists():
        return [typed]
    import glob

    return sorted(glob.glob(str(Path(typed).expanduser()))) or [typed]  # noqa: PTH207


def absolute(typed: str) -> str:
    """A pipe such as /dev/fd/63 is a link to no real path, so it is not resolved."""
    path = Path(typed).expanduser()
    return typed if typed == "-" else str(path.absolute() if is_stream(path) else path.resolve())


def is_xml_input(paths: tuple[str, ...]) -> bool:
    """A pipe does not count, because looking into it would take data from the converter."""
    with suppress(ConvertError):
        plan = plan_input(paths, ConvertSettings())
        return not plan.is_stream and plan.kind == InputKind.XML
    return False


def ranking_name(folder: WorkFolder, request: Request) -> str:
    """Without a name or new settings, a folder that has no default ranking shows its newest."""
    rankings = folder.rankings()
    if "name" in request.values or request.flags & START_A_RANKING_ANEW or not rankings:
        return str(request.values.get("name", DEFAULT_NAME))
    if folder.ranks(DEFAULT_NAME).exists():
        return DEFAULT_NAME
    return max(rankings, key=lambda name: rankings[name].made)


def runner_of(folder: WorkFolder, request: Request) -> str | None:
    """The runner that the rank step will use. Under mpiexec, it must be known before any step."""
    is_reset = request.flags & START_A_RANKING_ANEW
    kept = None if is_reset else folder.ranks(ranking_name(folder, request)).chosen()
    runner: str | None = request.values.get("runner", (kept or {}).get("runner"))
    return runner
