"""List every page of a wiki. English Wikipedia takes over an hour, so the list resumes too."""

from crawler.errors import CrawlError, FetchError
from crawler.net.api import Api, Json
from crawler.store.state import CrawlState
from wikisurf_core.stages import Progress
from wikisurf_core.wiki.titles import to_slug

LISTING = "allpages "
"""The prefix of the notes in the crawl state that each hold a part of the list."""


def all_pages(
    api: Api, namespaces: frozenset[int], state: CrawlState, enough: float, progress: Progress
) -> list[str]:
    slugs: list[str] = []
    for namespace in sorted(namespaces):
        query = {
            "list": "allpages",
            "apnamespace": str(namespace),
            "apfilterredir": "nonredirects",
            "aplimit": "max",
        }
        resume: Json | None = {}
        number = 0
        while resume is not None and len(slugs) < enough:
            key = f"{LISTING}{namespace} {number}"
            part = state.note(key)
            if part is None:
                try:
                    answer, _ = next(api.replies(query, resume))
                except FetchError as error:
                    raise CrawlError(
                        f"cannot list the wiki's pages: {error}; the same command continues"
                    ) from error
                listed = answer.get("query", {}).get("allpages", ())
                part = [[to_slug(found["title"]) for found in listed], answer.get("continue")]
                state.set_note("listed", (state.note("listed") or 0) + len(listed))
                state.set_note(key, part)
            slugs += part[0]
            resume, number = part[1], number + 1
            progress("listing pages", len(slugs), None)
    return slugs
