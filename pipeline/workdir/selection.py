"""Which input and which ranking a command means, when it does not say."""

from contextlib import suppress
from pathlib import Path

from idmap import ConvertError, ConvertSettings
from idmap.inputs import InputKind, plan_input
from pipeline.config.options import CRAWL, DEFAULT_NAME, NAME, OF_RANKING
from pipeline.config.request import Request, Values
from pipeline.errors import PipelineError, SettingError
from pipeline.workdir.folder import WorkFolder, place_of, root_of
from pipeline.workdir.kept import SAVED_FROM_PYTHON, absolute
from pipeline.workdir.meta import META_FILE
from pipeline.workdir.own_files import matching
from wikisurf_core.system.sharing import IS_WINDOWS
from wikisurf_core.system.spelling import Work, option


def uses_crawl(folder: WorkFolder, request: Request, restart: bool, refresh: bool) -> bool:
    """Whether `run` feeds the graph from the crawl, and not from files."""
    asks_for_crawl = restart or bool(request.typed(CRAWL))
    if "input" in request.flags:
        if asks_for_crawl or refresh:
            raise SettingError(
                f"{option('input')} replaces the crawl; leave out either it or the crawl's options"
            )
        return False
    if asks_for_crawl or ("site" in request.flags and "titles" not in request.flags):
        return True
    if refresh and folder.crawl.exists():
        return True
    if paths := input_paths(folder, request):
        if refresh:
            raise SettingError(
                f"{folder.root} holds no crawl to refresh; leave out {option('refresh')}, as files "
                "that have changed are read again anyway"
            )
        # For MediaWiki XML, --links says how to read it. Otherwise it is an option of the crawl.
        return "links" in request.flags and not is_xml_input(paths)
    refuse_unknown_input(folder)
    return True


def refuse_unknown_input(folder: WorkFolder) -> None:
    if folder.graph.exists() and not folder.graph.meta() and not folder.crawl.exists():
        raise PipelineError(
            f"{folder.graph.path / META_FILE} is missing or damaged, so the graph's input is "
            f"unknown; give it again with {folder.command('run', input='FILE')}, or name a "
            f"{option('site')} to crawl"
        )


def input_paths(folder: WorkFolder, request: Request) -> tuple[str, ...]:
    """The files that feed the graph. Empty if a crawl was asked for more recently."""
    if paths := request.values.get("input"):
        resolved = tuple(absolute(path) for typed in paths for path in _expanded(typed))
        return () if resolved == (str(folder.crawl.path.resolve()),) else resolved
    graph, crawl = folder.graph.stored_meta(), folder.crawl.stored_meta()
    if not graph or (crawl and crawl.asked > graph.asked):
        return ()
    return tuple(graph.chosen.get("input", ()))


def _expanded(typed: str) -> list[str]:
    """The shells of Windows leave a pattern such as `*.gz` to the program."""
    if not IS_WINDOWS or Path(typed).exists():
        return [typed]
    import glob

    return sorted(glob.glob(str(Path(typed).expanduser()))) or [typed]  # noqa: PTH207


def is_xml_input(paths: tuple[str, ...]) -> bool:
    """A pipe does not count, because looking into it would take data from the converter."""
    with suppress(ConvertError):
        plan = plan_input(paths, ConvertSettings())
        return not plan.is_stream and plan.kind == InputKind.XML
    return False


def shown_ranking(folder: WorkFolder, request: Request) -> str:
    """Without a name, a folder that has no default ranking shows its newest."""
    if "name" in request.values:
        return str(request.values["name"])
    rankings = folder.rankings()
    if not rankings or folder.ranks(DEFAULT_NAME).exists():
        return DEFAULT_NAME
    return max(rankings, key=lambda name: rankings[name].made)


def work_of(request: Request, makes_ranking: bool) -> Work:
    """The folder and the ranking that the advice of this command's stages is to name."""

    def ranking(verb: str) -> Values:
        if makes_ranking:
            return request.typed(NAME) if verb == "report" else request.typed(NAME, *OF_RANKING)
        folder = WorkFolder.of(request)
        return folder.options_for(shown_ranking(folder, request), verb)

    return Work(place_of(request), ranking, saved_objects(root_of(request)))


def saved_objects(root: Path, links: str = "the links given in Python") -> dict[Path, str]:
    """The files in which a work folder holds Python objects, with what messages call each."""
    names: dict[Path, str] = {}
    for kind, called in (("links", links), ("around", "`around`")):
        files = matching((root / "cache").resolve(), [f"{kind}-{SAVED_FROM_PYTHON}"])
        names |= dict.fromkeys(files, called)
    return names
