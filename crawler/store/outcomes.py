"""What a title can turn out to be, and the interface of the sources that find out."""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

FAILURES_IN_A_ROW = 20
"""So many failures in a row mean that the network is down or the crawler is blocked."""


class Kind(StrEnum):
    PAGE = "page"
    REDIRECT = "redirect"
    MISSING = "missing"
    FAILED = "failed"
    BARRED = "barred"


class Outcome(NamedTuple):
    kind: Kind
    text: str = ""
    """A page's links as sorted slugs between spaces, a redirect's target, or why it failed."""
    page_id: int = 0
    """The wiki's own number for a page, which stays the same when the page is moved."""


def outcome_from_json(value: Any) -> Outcome:
    return Outcome(Kind(value[0]), value[1], value[2])


def page(links: Iterable[str], page_id: int = 0) -> Outcome:
    return Outcome(Kind.PAGE, " ".join(sorted(set(links))), page_id)


def count_slugs(links: str) -> int:
    return links.count(" ") + 1 if links else 0


Outcomes = dict[str, Outcome]


class Source(Protocol):
    batch_size: int
    """How many seeds it takes at once."""

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        """Yield outcomes as they become known: one for every slug, and any for redirect targets.

        While it waits it may yield none, to let the caller save its work.
        """
