"""Ask the API about titles, fifty at a time: for their links, or only for where they lead."""

from collections.abc import Iterator, Sequence
from urllib.parse import unquote

from crawler.errors import FetchError
from crawler.net.api import TITLES_PER_REQUEST, Api, Json
from crawler.store.outcomes import Kind, Outcome, Outcomes, page
from crawler.wiki.titles import to_slug, to_title


class ApiSource:
    batch_size = 500

    def __init__(self, api: Api, namespaces: frozenset[int]) -> None:
        self._api, self._namespaces = api, namespaces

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
            yield dict.fromkeys(sorted(unanswered), Outcome(Kind.FAILED, problem))

    def _links(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        query = {**_about(slugs), "prop": "links", "pllimit": "max"}
        if len(self._namespaces) <= TITLES_PER_REQUEST:
            query["plnamespace"] = "|".join(map(str, sorted(self._namespaces)))
        links: dict[int, list[str]] = {}
        finished: set[int] = set()
        for answer in self._api.replies(query):
            outcomes = _non_pages(answer.get("query", {}))
            pages = [found for found in _pages(answer) if _exists(found)]
            # Links come in order of page id, so the pages before the last one seen are whole.
            reached = max((found["pageid"] for found in pages if found.get("links")), default=0)
            for found in pages:
                id_, slug = found["pageid"], to_slug(found["title"])
                links.setdefault(id_, []).extend(
                    to_slug(link["title"])
                    for link in found.get("links", ())
                    if link["ns"] in self._namespaces and link["title"] != found["title"]
                )
                whole = "continue" not in answer or (id_ < reached and links[id_])
                wanted = found["ns"] in self._namespaces or slug in slugs
                if whole and wanted and id_ not in finished:
                    finished.add(id_)
                    outcomes.setdefault(slug, page(links[id_], id_))
            yield outcomes


def look_up(api: Api, slugs: Sequence[str]) -> Outcomes:
    """Which titles are redirects or missing. The rest come back as pages, links unknown."""
    answer = api.decode(api.send(_about(slugs)))
    pages = {
        to_slug(p["title"]): page((), p.get("pageid", 0)) for p in _pages(answer) if _exists(p)
    }
    return pages | _non_pages(answer.get("query", {}))


def _about(slugs: Sequence[str]) -> dict[str, str]:
    return {"redirects": "1", "titles": "|".join(map(to_title, slugs))}


def _pages(answer: Json) -> list[Json]:
    pages = answer.get("query", {}).get("pages", [])
    return list(pages.values()) if isinstance(pages, dict) else list(pages)


def _exists(found: Json) -> bool:
    return not found.keys() & {"missing", "invalid", "special"}


def _non_pages(query: Json) -> Outcomes:
    """The outcome of every title in a reply that is not itself a page."""
    gone = [found for found in _pages({"query": query}) if not _exists(found)]
    outcomes = {
        to_slug(found["title"]): Outcome(Kind.MISSING)
        for found in (*gone, *query.get("interwiki", ()))
    }
    for step in (*query.get("normalized", ()), *query.get("redirects", ())):
        source = to_slug(unquote(step["from"]) if step.get("fromencoded") else step["from"])
        if step.get("tointerwiki"):
            outcomes[source] = Outcome(Kind.MISSING)
        else:
            outcomes[source] = Outcome(Kind.REDIRECT, to_slug(step["to"]))
    return outcomes
