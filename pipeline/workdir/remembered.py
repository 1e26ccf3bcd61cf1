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

FOR_CRAWL = (
    Rule(("seeds", "seed"), until_given=("seeds", "seed"), until_changed=("site",)),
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
    Rule(RANK.names, until_flag=RANK.names - HOW_NOT_WHAT, announced_as=RANK),
    Rule(WORKERS.names),
)


def choices(
    rules: Iterable[Rule], earlier: Values | None, request: Request, changed: Iterable[str] = ()
) -> Values:
    """The values of these rules' options: those in the request, and earlier ones that hold."""
    chosen: Values = {}
    for rule in rules:
        kept = {k: v for k, v in only(earlier or {}, *GROUPS).items() if k in rule.options}
        given = {name: value for name, value in request.values.items() if name in rule.options}
        has_ended = bool(
            request.flags.intersection(rule.until_flag)
            or request.values.keys() & rule.until_given
            or set(changed).intersection(rule.until_changed)
        )
        if rule.announced_as:
            _announce(
                rule.announced_as, {k: v for k, v in kept.items() if k not in given}, has_ended
            )
        chosen |= given if has_ended else kept | given
    return chosen


def _announce(group: Group, unrepeated: Values, has_ended: bool) -> None:
    flags = ", ".join(
        option.flag
        for option in group.options
        if unrepeated.get(option.name) not in (None, group.default(option))
    )
    if flags and has_ended:
        log.warning(f"the choices for {group.title.lower()} start anew; dropped: {flags}")
    elif flags:
        log.info(f"remembered: {flags} (until any flag for {group.title.lower()} is given)")
