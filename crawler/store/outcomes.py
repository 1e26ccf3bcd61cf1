"""What a title can turn out to be, and the interface of the sources that find out."""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

from wikisurf_core.wiki.page_props import PageProps
from wikisurf_core.wiki.titles import is_valid

FAILURES_IN_A_ROW = 20
"""So many failures in a row mean that the network is down or the crawler is blocked."""


class OutcomeKind(StrEnum):
    PAGE = "page"
    REDIRECT = "redirect"
    MISSING = "missing"
    FAILED = "failed"
    BARRED = "barred"


Boxes = dict[str, str]
"""The selector of the box that holds a link, by the link's target."""


class Categories(NamedTuple):
    """A page's own. Names are sorted, and stand between `|` signs, which no title holds."""

    names: str = ""
    hidden: str = ""
    """Those of the names that the wiki hides from readers."""
    are_known: bool = True


NO_CATEGORIES = Categories()
UNSHOWN = Categories(are_known=False)
"""Of a page whose HTML gives no sign of categories, so that it may have any."""


def categories(names: Iterable[str], hidden: Iterable[str]) -> Categories:
    hidden = set(filter(is_valid, hidden))
    every = hidden.union(filter(is_valid, names))
    return Categories("|".join(sorted(every)), "|".join(sorted(hidden)))


class Outcome(NamedTuple):
    kind: OutcomeKind
    text: str = ""
    """A page's links as sorted slugs between spaces, a redirect's target, or why it failed."""
    page_id: int = 0
    """The wiki's own number for a page, which stays the same when the page is moved."""
    revision: int = 0
    as_of: int = 0
    """The links show every change made before this second, by the wiki's clock. 0 if unknown."""
    boxes: Boxes | None = None
    """The box that each link outside a paragraph is in. Only a sample of the pages has this."""
    props: PageProps | None = None
    categories: Categories | None = None
    """None if they were not looked for."""


def outcome_to_json(outcome: Outcome) -> list[object]:
    """The outcome as a list for JSON, without its boxes.

    Most outcomes come from look-ups, which give no `revision` or `as_of`. To save space, those two
    fields are then left out too, unless props or categories follow them.
    """
    if outcome.props or outcome.categories:
        fields: list[object] = list(outcome._replace(boxes=None))
        return fields if outcome.categories else fields[:-1]
    version = [outcome.revision, outcome.as_of] if outcome.as_of else []
    return [outcome.kind, outcome.text, outcome.page_id, *version]


_KINDS = {kind.value: kind for kind in OutcomeKind}
_DEFAULTS = list(Outcome(OutcomeKind.PAGE))


def outcome_from_json(value: Any) -> Outcome:
    """A large crawl reads millions of rows, so this avoids `_replace`, which is slow."""
    kind, text, page_id, revision, as_of, boxes, props, found, *_ = value + _DEFAULTS[len(value) :]
    props, found = props and PageProps(*props), found and Categories(*found)
    return Outcome(_KINDS[kind], text, page_id, revision, as_of, boxes, props, found)


def as_of(asked_at: int, last_change: int | None) -> int:
    """The second before which a reply shows every change to the page.

    A cache may serve a copy that is older than the request. So if the reply gives the time of the
    page's last change, it is trusted only up to that time.
    """
    return asked_at if last_change is None else min(asked_at, last_change + 1)


def page(links: Iterable[str], page_id: int = 0) -> Outcome:
    return Outcome(OutcomeKind.PAGE, " ".join(sorted(set(links))), page_id)


def count_slugs(links: str) -> int:
    return links.count(" ") + 1 if links else 0


Outcomes = dict[str, Outcome]


class Source(Protocol):
    batch_size: int
    """The most titles that the walk passes to `fetch` at once."""

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        """Yield outcomes as they become known: one for every slug, and any for redirect targets.

        While a source waits, it may yield an empty dict, to let the caller save its work.
        """
