"""What holds for a command: its own options, over those that the work folder remembers."""

import logging
from pathlib import Path

from crawler import CrawlSettings
from crawler.settings import ALL
from pipeline.config.options import (
    CRAWL,
    DEFAULT_NAME,
    FETCH,
    GRAPH,
    INPUT,
    MEMORY,
    RANK,
    READ,
    WIKI,
    WORKERS,
    Group,
)
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError, SettingError
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, Meta, read_meta

log = logging.getLogger(__name__)

# A proxy's URL may hold a password, and a fetch runner suits only a crawl of seeds.
NEVER_REMEMBERED = ("proxy", "fetch_runner")
# These choose how a ranking is computed. They change no score, so they keep the other settings.
HOW_NOT_WHAT = frozenset({"job", "runner"})


def crawl_choices(earlier: Values | None, request: Request) -> Values:
    """Every choice holds until it is given again, or stops making sense."""
    given = request.given(WIKI, CRAWL, FETCH)
    if given.get("seeds") not in (None, ALL):
        given["seeds"] = str(Path(given["seeds"]).expanduser().resolve())
    if "/wiki/" in given.get("site", "") and not given.keys() & {"seed", "seeds"}:
        log.warning("--site names only the wiki; to start from that page, give it as --seed too")
    if not earlier:
        return given
    kept = only(earlier, WIKI, CRAWL, FETCH)
    made, outdated = CrawlSettings(**kept), set()
    if CrawlSettings(given.get("site", made.site)).site != made.site:
        outdated |= {"seeds", "seed", "rate", "connections", "namespaces", "dump_date"}
    if given.keys() & {"seeds", "seed"}:
        outdated |= {"seeds", "seed"}
    if given.get("source", made.source) != made.source:
        outdated |= {"links"}
    return {name: value for name, value in kept.items() if name not in outdated} | given


def crawl_settings(meta: Meta) -> CrawlSettings:
    return CrawlSettings(**only(meta.settings, WIKI, CRAWL, FETCH))


def uses_crawl(folder: WorkFolder, request: Request, restart: bool = False) -> bool:
    """Whether `run` feeds the graph from the crawl, and not from files."""
    asks_for_crawl = restart or request.has_flag(CRAWL)
    if "input" in request.flags:
        if asks_for_crawl:
            raise SettingError(
                "--input replaces the crawl; leave out either it or the crawl's options"
            )
        return False
    if asks_for_crawl or ("site" in request.flags and "titles" not in request.flags):
        return True
    if input_paths(folder, request):
        return False
    if folder.graph.exists() and not folder.graph.meta() and not folder.crawl.exists():
        raise PipelineError(
            f"{folder.graph.path / META_FILE} is missing or damaged, so the graph's input is "
            "unknown; give it again with --input, or name a --site to crawl"
        )
    return True


def input_paths(folder: WorkFolder, request: Request) -> tuple[str, ...]:
    """The files that feed the graph. Of a crawl and files, the one asked for last does."""
    graph, crawl = read_meta(folder.graph.path), read_meta(folder.crawl.path)
    if paths := request.values.get("input"):
        resolved = tuple(p if p == "-" else str(Path(p).expanduser().resolve()) for p in paths)
        return () if resolved == (str(folder.crawl.path.resolve()),) else resolved
    if not graph or (crawl and crawl.asked > graph.asked):
        return ()
    return tuple(graph.chosen.get("input", ()))


def convert_choices(earlier: Values | None, request: Request, paths: tuple[str, ...]) -> Values:
    """How to read an input holds as long as that input does."""
    same_input = earlier and only(earlier, INPUT).get("input", ()) == paths
    kept = earlier if earlier and same_input and "input" not in request.flags else {}
    chosen = _whole_group(kept, request, GRAPH) | only(kept, MEMORY) | request.given(MEMORY)
    if paths:
        return chosen | only(kept, WIKI, READ) | request.given(WIKI, READ) | {"input": paths}
    # A crawl knows its own site, and `run` has just passed any namespaces on to it.
    narrowed = {} if request.has_flag(GRAPH) else only(kept, WIKI)
    return chosen | narrowed | {k: v for k, v in request.given(WIKI).items() if k == "namespaces"}


def ranking_name(folder: WorkFolder, request: Request) -> str:
    """Without a name or new settings, a folder that has no default ranking shows its newest."""
    rankings = folder.rankings()
    if "name" in request.values or request.flags & RANK.names - HOW_NOT_WHAT or not rankings:
        return str(request.values.get("name", DEFAULT_NAME))
    if folder.ranks(DEFAULT_NAME).exists():
        return DEFAULT_NAME
    return max(rankings, key=lambda name: rankings[name].made)


def rank_choices(earlier: Values | None, request: Request) -> Values:
    kept = earlier or {}
    return _whole_group(kept, request, RANK) | only(kept, WORKERS) | request.given(WORKERS)


def runner_of(folder: WorkFolder, request: Request) -> str | None:
    """The runner that was chosen, for a decision that must be made before any step."""
    is_reset = request.flags & RANK.names - HOW_NOT_WHAT
    kept = None if is_reset else folder.ranks(ranking_name(folder, request)).chosen()
    runner: str | None = request.values.get("runner", (kept or {}).get("runner"))
    return runner


def _whole_group(kept: Values, request: Request, group: Group) -> Values:
    """The group's earlier choices stand, unless any of its flags is given. Either is told."""
    earlier, given = only(kept, group), request.given(group)
    silent = [
        option.flag
        for option in group.options
        if option.name not in given
        and earlier.get(option.name) not in (None, group.default(option))
    ]
    flags, title = ", ".join(silent), group.title.lower()
    if request.flags & group.names - HOW_NOT_WHAT:
        if silent:
            log.warning(f"new flags for {title} replace all earlier ones; dropped: {flags}")
        return given
    if silent:
        log.info(f"remembered: {flags} (until any flag for {title} is given)")
    return earlier | given
