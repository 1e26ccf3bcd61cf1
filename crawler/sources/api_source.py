"""Ask the API about titles, fifty at a time: for links, categories, redirects or changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import chain
from urllib.parse import unquote

from crawler.errors import FetchError
from crawler.net.api import TITLES_PER_REQUEST, Api, Json
from crawler.store.outcomes import (
    Categories,
    Outcome,
    OutcomeKind,
    Outcomes,
    as_of,
    categories,
    page,
)
from wikisurf_core.wiki.page_props import DESCRIPTION_PROPERTY, ITEM_PROPERTY, PageProps, page_props
from wikisurf_core.wiki.titles import to_slug, to_title

_ALL_CATEGORIES = {"clprop": "hidden", "cllimit": "max"}


class ApiSource:
    batch_size = 500

    def __init__(self, api: Api, namespaces: frozenset[int], with_categories: bool = False) -> None:
        self._api, self._namespaces, self._with_categories = api, namespaces, with_categories

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        for start in range(0, len(slugs), TITLES_PER_REQUEST):
            batch = slugs[start : start + TITLES_PER_REQUEST]
            unanswered, problem = set(batch), "the API did not mention it"
            try:
                for outcomes in self._links(batch):
                    unanswered -= outcomes.keys()
                    yield outcomes
            except FetchError as error:
                problem = str(error)
            yield dict.fromkeys(sorted(unanswered), Outcome(OutcomeKind.FAILED, problem))

    def _links(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        query = {**_about(slugs, "links", "info"), "pllimit": "max"}
        if self._with_categories:
            query |= {"prop": f"{query['prop']}|categories", **_ALL_CATEGORIES}
        if len(self._namespaces) <= TITLES_PER_REQUEST:
            query["plnamespace"] = "|".join(map(str, sorted(self._namespaces)))
        links: dict[int, list[str]] = {}
        versions: dict[int, Outcome] = {}
        finished: set[int] = set()
        rows: dict[int, list[Json]] = defaultdict(list)
        for answer, asked_at in self._api.replies(query):
            outcomes = _non_pages(answer.get("query", {}))
            pages = [found for found in pages_in(answer) if exists(found)]
            # Links come in order of page id, so the pages before the last one seen are whole.
            reached = max((found["pageid"] for found in pages if found.get("links")), default=0)
            for found in pages:
                id_, slug = found["pageid"], to_slug(found["title"])
                if id_ not in versions:  # Only the first reply has the page's info.
                    versions[id_] = _version(found, as_of(asked_at, _touched(found)))
                if props := _props(found):
                    versions[id_] = versions[id_]._replace(props=props)
                links.setdefault(id_, []).extend(
                    to_slug(link["title"])
                    for link in found.get("links", ())
                    if link["ns"] in self._namespaces and link["title"] != found["title"]
                )
                rows[id_] += found.get("categories", ())
                whole = "continue" not in answer or (
                    id_ < reached and links[id_] and "clcontinue" not in answer["continue"]
                )
                wanted = found["ns"] in self._namespaces or slug in slugs
                if whole and wanted and id_ not in finished:
                    finished.add(id_)
                    own = _categories(rows[id_]) if self._with_categories else None
                    outcome = versions[id_]._replace(text=page(links[id_]).text, categories=own)
                    outcomes.setdefault(slug, outcome)
            yield outcomes


def look_up(api: Api, slugs: Sequence[str]) -> Outcomes:
    """Which titles are redirects or missing. The rest come back as pages, links unknown."""
    answer = api.decode(api.send(_about(slugs)))
    pages = {
        to_slug(found["title"]): page((), found.get("pageid", 0))._replace(props=_props(found))
        for found in pages_in(answer)
        if exists(found)
    }
    return pages | _non_pages(answer.get("query", {}))


def still_valid(api: Api, saved: Outcomes) -> tuple[Outcomes, dict[str, int]]:
    """Ask in one request which saved outcomes still hold.

    Return those, with current props, and the newest revision of each title that is a page.
    """
    answer = api.decode(api.send(_about(list(saved), "info")))
    pages = {to_slug(found["title"]): found for found in pages_in(answer) if exists(found)}
    others = _non_pages(answer.get("query", {}))

    def holds(slug: str, outcome: Outcome) -> bool:
        if slug in others or slug not in pages:
            return others.get(slug) == outcome
        # Unlike the revision, `touched` also moves when a template changes, or a linked page is
        # created or deleted.
        now, touched = _version(pages[slug], 0), _touched(pages[slug])
        return (
            outcome.kind == OutcomeKind.PAGE
            and outcome.page_id in (0, now.page_id)
            and outcome.revision in (0, now.revision)
            and touched is not None
            and touched < outcome.as_of
            and (has_item(_props(pages[slug])) or not has_item(outcome.props))
        )

    def has_item(props: PageProps | None) -> bool:
        return bool(props and props.wikidata)

    def with_props(slug: str, outcome: Outcome) -> Outcome:
        if outcome.kind != OutcomeKind.PAGE or not (now := _props(pages[slug])):
            return outcome
        # Some wikis show a description in the HTML without making it a property.
        description = now.description or (outcome.props or now).description
        return outcome._replace(props=now._replace(description=description))

    valid = {slug: with_props(slug, saved[slug]) for slug in saved if holds(slug, saved[slug])}
    return valid, {slug: found.get("lastrevid", 0) for slug, found in pages.items()}


def current_categories(api: Api, saved: Outcomes) -> dict[str, Categories | None]:
    """The categories of saved pages, also under a new title. None for a page that is gone."""
    rows: dict[str, list[Json]] = defaultdict(list)
    slug_by_id: dict[int, str] = {}
    others: Outcomes = {}
    for answer, _ in api.replies(_about(list(saved), "categories") | _ALL_CATEGORIES):
        others |= _non_pages(answer.get("query", {}))
        for found in filter(exists, pages_in(answer)):
            slug_by_id[found["pageid"]] = slug = to_slug(found["title"])
            rows[slug] += found.get("categories", ())
    if unanswered := saved.keys() - rows.keys() - others.keys():
        raise FetchError(f"the API did not mention {min(unanswered)}")
    now = {slug: slug if slug in rows else slug_by_id.get(saved[slug].page_id) for slug in saved}
    return {slug: _categories(rows[new]) if new else None for slug, new in now.items()}


def _categories(rows: list[Json]) -> Categories:
    # The API's older format marks a hidden one with an empty string.
    hidden = (row for row in rows if row.get("hidden", False) is not False)
    return categories(
        *([row["title"].partition(":")[2] for row in some] for some in (rows, hidden))
    )


def _about(slugs: Sequence[str], *wanted: str) -> dict[str, str]:
    return {
        "titles": "|".join(map(to_title, slugs)),
        "redirects": "1",
        # Chinese and Serbian wikis find a title in their other script only with this.
        "converttitles": "1",
        "prop": "|".join([*wanted, "pageprops"]),
        "ppprop": f"{ITEM_PROPERTY}|{DESCRIPTION_PROPERTY}",
    }


def _props(found: Json) -> PageProps | None:
    props = found.get("pageprops")
    if not isinstance(props, dict):
        return None
    return page_props(props.get(ITEM_PROPERTY), props.get(DESCRIPTION_PROPERTY))


def _version(found: Json, seen: int) -> Outcome:
    return Outcome(OutcomeKind.PAGE, "", found.get("pageid", 0), found.get("lastrevid", 0), seen)


def _touched(found: Json) -> int | None:
    try:
        return int(datetime.fromisoformat(found["touched"]).timestamp())
    except (KeyError, TypeError, ValueError):
        return None


def pages_in(answer: Json) -> list[Json]:
    pages = answer.get("query", {}).get("pages", [])
    return list(pages.values()) if isinstance(pages, dict) else list(pages)


def exists(found: Json) -> bool:
    return not found.keys() & {"missing", "invalid", "special"}


def _non_pages(query: Json) -> Outcomes:
    """The outcome of every title in a reply that is not itself a page."""
    gone = [found for found in pages_in({"query": query}) if not exists(found)]
    outcomes = {
        to_slug(found["title"]): Outcome(OutcomeKind.MISSING)
        for found in (*gone, *query.get("interwiki", ()))
    }
    steps = (query.get(kind, ()) for kind in ("normalized", "converted", "redirects"))
    for step in chain.from_iterable(steps):
        source = to_slug(unquote(step["from"]) if step.get("fromencoded") else step["from"])
        if step.get("tointerwiki"):
            outcomes[source] = Outcome(OutcomeKind.MISSING)
        else:
            outcomes[source] = Outcome(OutcomeKind.REDIRECT, to_slug(step["to"]))
    return outcomes
