from dataclasses import dataclass, field

from wikisurf_core.gaps import Gaps


@dataclass(frozen=True)
class CrawlSummary:
    """What a crawl folder holds. The counts are 0 for SQL dumps, which only `convert` reads."""

    date: str
    fingerprint: str
    """Changes exactly when the links do, or a page's Wikidata id, description or categories."""
    stopped_because: str
    at_page_limit: bool = False
    pages: int = 0
    links: int = 0
    redirects: int = 0
    missing: int = 0
    failed: int = 0
    barred: int = 0
    red_links: int = 0
    """Links to pages that do not exist. No source records them, and only wikitext counts them."""
    has_page_props: bool = False
    """Whether the wiki was asked for every page's Wikidata id and description.

    This is true even if the wiki turned out to have none.
    """
    links_in_templates: int = 0
    links_in_references: int = 0
    """The links that were typed there, and so are no prose. Only wikitext counts them."""
    has_categories: bool = False
    """Whether every page's categories are known, even if no page has any."""
    gaps: Gaps = field(default_factory=dict)
