"""Ask the API what a category holds. Every reply is saved, so a long listing resumes."""

import difflib
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from crawler.errors import CrawlError, FetchError
from crawler.net.api import TITLES_PER_REQUEST, Api, Json
from crawler.sources.api_source import exists, pages_in
from crawler.store.state import CrawlState
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.category_names import CATEGORY, category_title
from wikisurf_core.wiki.rules import FILE, Wiki
from wikisurf_core.wiki.titles import to_slug

MEMBERS = "categorymembers "
"""The prefix of the notes in the crawl state that hold these replies."""
NEAR_NAMES = 3


class Members(NamedTuple):
    slugs: list[str]
    subcategories: list[str]
    note: str
    """The name under which the reply is saved."""


class CategoryLister:
    def __init__(self, api: Api, wiki: Wiki, state: CrawlState) -> None:
        self._api, self._wiki, self._state = api, wiki, state

    def title_of(self, typed: str) -> str:
        """The category's name as the wiki spells it. Raises if the wiki has no such category."""
        name = category_title(self._wiki, typed)
        if not name:
            raise CrawlError(
                f"{option('seed_category')}: no category of {self._wiki.origin} can be called "
                f"{typed!r}; give its name or its URL, and check {option('site')}"
            )
        key = f"{MEMBERS}title {to_slug(name)}"
        title = self._state.note(key)
        if not title:
            title = self._look_up(name)
            self._state.set_note(key, title)
        return str(title)

    def members(self, category: str, namespaces: frozenset[int]) -> Iterator[Members]:
        """The category's pages in these namespaces, and its subcategories, a reply at a time."""
        # As a generator, the list also tells which members are redirects.
        query = {
            "generator": "categorymembers",
            "gcmtitle": f"Category:{category}",
            "gcmtype": "|".join(
                ["subcat"] + ["page"] * bool(namespaces) + ["file"] * (FILE in namespaces)
            ),
            "gcmlimit": "max",
            "prop": "info",
        }
        if len(namespaces) < TITLES_PER_REQUEST:
            query["gcmnamespace"] = "|".join(map(str, sorted(namespaces | {CATEGORY})))
        resume: Json | None = {}
        for number in count():
            key = f"{MEMBERS}{sorted(namespaces)} {to_slug(category)} {number}"
            part = self._state.note(key)
            if part is None:
                answer = self._ask(query, resume, category)
                part = [*_members(answer, namespaces), answer.get("continue")]
                self._state.set_note("listed", (self._state.note("listed") or 0) + len(part[0]))
                self._state.set_note(key, part)
            slugs, subcategories, resume = part
            yield Members(slugs, subcategories, key)
            if resume is None:
                return

    def forget(self, notes: list[str]) -> None:
        for note in notes:
            self._state.set_note(note, None)

    def _look_up(self, name: str) -> str:
        title = f"Category:{name}"
        about = {"titles": title, "converttitles": "1", "redirects": "1"}
        a_member = {"list": "categorymembers", "cmtitle": title, "cmlimit": "1"}
        answer = self._ask(about | a_member, None, name)
        query = answer.get("query", {})
        if query.get("categorymembers"):  # A category needs no page.
            return name
        for step in query.get("converted", ()):
            return _without_namespace(step["to"])
        for step in query.get("redirects", ()):
            raise CrawlError(
                f"{option('seed_category')}: the category {name!r} is empty, and redirects to "
                f"{step['to']!r}; give that name"
            )
        if any(map(exists, pages_in(answer))):
            return name
        near = ", ".join(map(repr, self._near_names(name)))
        raise CrawlError(
            f"{option('seed_category')}: {self._wiki.origin} has no category {name!r}; "
            + (f"did you mean {near}?" if near else f"check the spelling and {option('site')}")
        )

    def _near_names(self, name: str) -> list[str]:
        """Wikipedia's search forgives slips, but misses categories without a page.

        So the names that begin alike are listed too.
        """
        search = {"list": "prefixsearch", "psnamespace": str(CATEGORY), "pssearch": name}
        listing = {"list": "allcategories", "acmin": "1", "aclimit": "max"}
        starts = {name[:length].rstrip() for length in (1, 3, max(1, len(name) * 2 // 3))}
        names: set[str] = set()
        for query in [search, *(listing | {"acprefix": start} for start in sorted(starts))]:
            with suppress(FetchError):
                found = self._api.decode(self._api.send(query)).get("query", {})
                names.update(_without_namespace(p["title"]) for p in found.get("prefixsearch", ()))
                names.update(c.get("category") or c["*"] for c in found.get("allcategories", ()))
        by_folded = {other.casefold(): other for other in sorted(names)}
        near = difflib.get_close_matches(name.casefold(), by_folded, NEAR_NAMES, cutoff=0.5)
        return [by_folded[folded] for folded in near]

    def _ask(self, query: dict[str, str], resume: Json | None, category: str) -> Json:
        try:
            answer, _ = next(self._api.replies(query, resume))
            if answer.get("continue", False) == resume:
                raise FetchError("the API keeps sending the same part of its answer")
        except FetchError as error:
            raise CrawlError(
                f"cannot list the category {category!r}: {error}; the same command continues"
            ) from error
        return answer


def _members(answer: Json, namespaces: frozenset[int]) -> tuple[list[str], list[str]]:
    """Slugs and subcategories. A redirect is left out, as it would lead to a non-member."""
    pages = sorted(pages_in(answer), key=lambda found: found["title"])
    return (
        [
            to_slug(found["title"])
            for found in pages
            # The API's older format marks a redirect with an empty string.
            if found["ns"] in namespaces and found.get("redirect", False) is False
        ],
        [_without_namespace(found["title"]) for found in pages if found["ns"] == CATEGORY],
    )


def _without_namespace(title: str) -> str:
    return title.partition(":")[2]
