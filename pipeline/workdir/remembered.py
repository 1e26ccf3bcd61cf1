"""Which of a user's earlier choices still hold. The policy is the four tables below."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass

from pipeline.config.options import (
    GRAPH,
    GROUPS,
    INPUT,
    LINKS,
    MEMORY,
    RANK,
    READ,
    WIKI,
    WORKERS,
    Group,
)
from pipeline.config.request import Request, Values, only

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Rule:
    """Each of these options holds until it is given again, or until something below happens."""

    options: Iterable[str]
    until_flag: Iterable[str] = ()
    """One of these is on the command line."""
    until_given: Iterable[str] = ()
    """One of these is given in any way: as a flag, a variable or a line of the settings file."""
    until_changed: Iterable[str] = ()
    """One of these gets another value."""
    announced_as: Group | None = None
    """Set for choices that change the result. A message says when they are kept or dropped."""


# A proxy's URL may hold a password. A fetch runner works only at depth 0, unlike a later crawl.
NEVER_REMEMBERED = frozenset({"proxy", "fetch_runner"})
# These choose how a ranking is computed. They change no score, so they keep the other settings.
HOW_NOT_WHAT = frozenset({"job", "runner"})
START_A_RANKING_ANEW = RANK.names - HOW_NOT_WHAT

WITHOUT_EFFECT_ON_SCORES = HOW_NOT_WHAT | {
    "workers", "trace", "trace_all", "memory", "contact", "rate", "connections", "parser",
    "dump_url", "keep_dumps", "with_categories",
}  # fmt: skip

SEEDS = ("seeds", "seed", "seed_category")

FOR_CRAWL = (
    Rule(SEEDS, until_given=SEEDS, until_changed=("site",)),
    Rule(("namespaces", "dump_date", "rate", "connections"), until_changed=("site",)),
    Rule(("links",), until_changed=("source",)),
    Rule(("not_prose",), until_changed=("site", "source", "links")),
    Rule(
        (
            "site",
            "source",
            "max_pages",
            "max_depth",
            "order",
            "contact",
            "parser",
            "dump_url",
            "keep_dumps",
            "with_categories",
        )
    ),
)
FOR_GRAPH_OF_FILES = (
    Rule(GRAPH.names, GRAPH.names | INPUT.names, until_changed=INPUT.names, announced_as=GRAPH),
    Rule(
        WIKI.names | LINKS.names | READ.names | MEMORY.names, INPUT.names, until_changed=INPUT.names
    ),
)
# A crawl knows its own site and how it is read. Its graph may keep fewer namespaces.
FOR_GRAPH_OF_CRAWL = (
    Rule(GRAPH.names, GRAPH.names | INPUT.names, until_changed=INPUT.names, announced_as=GRAPH),
    Rule(("namespaces",), GRAPH.names | INPUT.names, until_changed=INPUT.names),
    Rule(MEMORY.names, INPUT.names, until_changed=INPUT.names),
)
FOR_RANKING = (
    Rule(RANK.names, until_flag=START_A_RANKING_ANEW, announced_as=RANK),
    Rule(WORKERS.names),
)


def choices(
    rules: Iterable[Rule], earlier: Values | None, request: Request, changed: Iterable[str] = ()
) -> Values:
    """The values of these rules' options: those in the request, and earlier ones that hold."""
    chosen: Values = {}
    remembered: Values = {}
    for rule in rules:
        kept = {k: v for k, v in only(earlier or {}, *GROUPS).items() if k in rule.options}
        given = {name: value for name, value in request.values.items() if name in rule.options}
        has_ended = bool(
            request.flags.intersection(rule.until_flag)
            or request.values.keys() & rule.until_given
            or set(changed).intersection(rule.until_changed)
        )
        unrepeated = {name: value for name, value in kept.items() if name not in given}
        if rule.announced_as and (has_ended or not request.is_from_python):
            _announce(rule.announced_as, unrepeated, has_ended)
        remembered |= {} if has_ended else unrepeated
        chosen |= given if has_ended else kept | given
    if request.is_from_python:
        _warn_of_remembered(remembered)
    return chosen


def _warn_of_remembered(remembered: Values) -> None:
    """In a notebook, cells are run again in any order, and are expected to give the same answer."""
    defaults = {option.name: group.default(option) for group in GROUPS for option in group.options}
    shown = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in remembered.items()
        if name not in WITHOUT_EFFECT_ON_SCORES and value not in (None, (), defaults[name])
    }
    if shown:
        log.warning(
            f"the work folder remembers {', '.join(f'{k}={v!r}' for k, v in shown.items())} from "
            "an earlier call, and that applies now too; to be rid of it, give another value or "
            "another dir, or an empty list for around and exclude"
        )


def _announce(group: Group, unrepeated: Values, has_ended: bool) -> None:
    flags = ", ".join(
        option.flag
        for option in group.options
        if unrepeated.get(option.name) not in (None, (), group.default(option))
    )
    if flags and has_ended:
        log.warning(f"the choices for {group.title.lower()} start anew; dropped: {flags}")
    elif flags:
        log.info(f"remembered: {flags} (until any flag for {group.title.lower()} is given)")
