"""What a work folder keeps from earlier commands: its data, and each named ranking's flags.

Each function gives what the folder is to keep after a command. Nothing else outlasts a command.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from crawler import CrawlSettings
from crawler.settings import ALL, WHOLE_WIKI_SOURCES
from idmap.inputs import is_stream
from pipeline.config.options import DEFAULTS, LEAVE_OUT, OF_CRAWL, OF_INPUT, OF_RANKING
from pipeline.config.request import Request, Values, only
from pipeline.errors import SettingError
from pipeline.workdir.meta import Meta
from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.hosts import without_credentials

SAVED_FROM_PYTHON = "[0-9a-f]" * 16
"""A pattern of the end of the name of a file that holds a Python object."""
ADDRESSES = ("site", "dump_url")
"""The kept options whose value may hold a password."""
SEEDS = ("seeds", "seed", "seed_category")
OF_SINGLE_PAGES = (*SEEDS, "max_pages", "max_depth", "order")
"""The options that mean nothing to a source that takes the whole wiki."""
OF_GRAPH_OF_CRAWL = ("namespaces", "self_links", *LEAVE_OUT.names)
"""The options of converting that apply to a crawl, which knows its own site and how it is read."""
WIKI_OF_CRAWL = "wiki_of_crawl"
"""Among a graph's kept options: the site and namespaces of the crawl that they were given for."""


def for_crawl(earlier: Values, request: Request, refresh: bool) -> Values:
    """A crawl is what its settings say, so it keeps them wherever they came from."""
    kept, given = only(earlier, *OF_CRAWL), with_absolute_paths(request.given(*OF_CRAWL))
    before = CrawlSettings(**kept)
    after = CrawlSettings(given.get("site", before.site), given.get("source", before.source))
    if after.site != before.site:
        kept = {}  # Another wiki is other data.
    if after.source != before.source:
        kept = _without(kept, ["links", "not_prose"])
    if given.get("links", before.link_scope) != before.link_scope:
        kept = _without(kept, ["not_prose"])
    if given.keys() & SEEDS:
        kept = _without(kept, SEEDS)
    if refresh:
        kept = _without(kept, ["dump_date"])
    kept |= given
    if kept.get("source") in WHOLE_WIKI_SOURCES:
        _refuse_choice_of_pages(request, kept["source"])
        kept = _without(kept, OF_SINGLE_PAGES)
    return without_passwords(kept)


def for_files(earlier: Values, request: Request, paths: tuple[str, ...]) -> Values:
    """The input, and the flags that say how to read it."""
    kept = {} if "input" in request.values else only(earlier, *OF_INPUT, LEAVE_OUT)
    typed = with_absolute_paths(request.typed(*OF_INPUT, LEAVE_OUT))
    return without_passwords(kept | typed) | {"input": paths}


def for_graph_of_crawl(earlier: Values, request: Request, crawl: Meta) -> Values:
    wiki = wiki_of(crawl)
    holds = earlier.get(WIKI_OF_CRAWL) == wiki and "input" not in request.values
    kept = only(earlier, *OF_INPUT, LEAVE_OUT) if holds else {}
    kept |= request.typed(*OF_INPUT, LEAVE_OUT)
    kept = {name: value for name, value in kept.items() if name in OF_GRAPH_OF_CRAWL}
    return kept | {WIKI_OF_CRAWL: wiki} if kept else {}


def wiki_of(crawl: Meta) -> list[object]:
    """The value that is kept under `WIKI_OF_CRAWL`."""
    return [crawl.settings.get(name) for name in ("site", "namespaces")]


def for_ranking(earlier: Meta | None, request: Request, replace: bool) -> Values:
    """The flags that count for this command: those that were typed, or else the saved ones."""
    typed = with_absolute_paths(request.typed(*OF_RANKING))
    if replace or "name" not in request.values or not (earlier and earlier.is_named):
        return typed
    saved = only(earlier.chosen, *OF_RANKING)
    left_out = as_described(_without(saved, typed))
    if "around" in typed:  # In Python, that keyword also gives weights.
        left_out.pop("around", None)
    if typed and left_out:
        raise SettingError(
            f"the ranking {request.values['name']} was made with {options(**left_out)}; repeat "
            f"that to keep it, or add {options(replace=True)} to rank without it"
        )
    return typed or saved


def as_described(values: Values) -> Values:
    """The options of a ranking that differ from their defaults, as a message is to show them."""
    shown = {name: v for name, v in values.items() if v not in (None, (), DEFAULTS[name])}
    if is_from_python(shown.get("around_file", "")):
        return _without(shown, ["around_file"]) | {"around": "WEIGHTS"}
    return shown


def is_from_python(path: str) -> bool:
    """Whether wikisurf has saved a Python object in this file."""
    return bool(re.fullmatch(f"(links|around)-{SAVED_FROM_PYTHON}", Path(path).name))


def with_absolute_paths(values: Values) -> Values:
    """A kept path must lead to the same file from any current folder."""
    values = dict(values)
    for name in ("seeds", "names", "around_file"):
        if values.get(name) and (name, values[name]) != ("seeds", ALL):
            values[name] = absolute(values[name])
    return values


def absolute(typed: str) -> str:
    """A pipe such as /dev/fd/63 is a link to no real path, so it is not resolved."""
    path = Path(typed).expanduser()
    return typed if typed == "-" else str(path.absolute() if is_stream(path) else path.resolve())


def _refuse_choice_of_pages(request: Request, source: str) -> None:
    """Only flags are refused, as the settings file may also serve crawls of single pages."""
    for name in sorted(request.flags.intersection(OF_SINGLE_PAGES)):
        if request.values[name] not in (None, ALL):
            raise SettingError(
                f"{options(source=source)} takes the whole wiki, so leave out {option(name)}; "
                f"{option('category')} narrows the list to a topic"
            )


def _without(values: Values, names: Iterable[str]) -> Values:
    return {name: value for name, value in values.items() if name not in names}


def without_passwords(values: Values) -> Values:
    urls = values.keys() & ADDRESSES
    return values | {name: without_credentials(values[name]) for name in urls}
