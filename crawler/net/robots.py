"""robots.txt. It governs pages only: the API has rules of its own."""

import logging

from protego import Protego

from crawler.errors import CrawlError, FetchError
from crawler.net.client import PRODUCT, Client
from wikisurf_core.system.spelling import options

log = logging.getLogger(__name__)


class Robots:
    # Protego gets the product name alone. Given the whole User-Agent, it would find banned
    # agents such as "fast" inside the contact.
    def __init__(self, text: str) -> None:
        self.text = text
        self._rules = Protego.parse(text)

    def allows(self, url: str) -> bool:
        return self._rules.can_fetch(url, PRODUCT)

    @property
    def crawl_delay(self) -> float:
        return self._rules.crawl_delay(PRODUCT) or 0.0


def fetch_robots(client: Client, origin: str) -> Robots:
    url = f"{origin}/robots.txt"
    try:
        # The file governs this site even if it comes from another host (RFC 9309, 2.3.1.2).
        reply = client.get(url, follow=True, attempts=3)
    except FetchError as error:
        raise CrawlError(
            f"cannot read {url} ({error}), so it is unknown what may be crawled; "
            f"try later, or with {options(source='api')}"
        ) from error
    if 300 <= reply.status < 400:
        log.info(f"{url} redirects without end, so the site counts as having no robots.txt")
    return Robots(reply.body.decode("utf-8-sig", errors="replace") if reply.status == 200 else "")
