"""robots.txt. It governs pages only: the API has rules of its own."""

from urllib.parse import urljoin, urlsplit

from protego import Protego

from crawler.errors import CrawlError, FetchError
from crawler.net.client import PRODUCT, Client

MOST_REDIRECTS = 5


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
    for _ in range(MOST_REDIRECTS):
        try:
            reply = client.get(url, attempts=3)
        except FetchError as error:
            raise CrawlError(
                f"cannot read {url} ({error}), so it is unknown what may be crawled; try later"
            ) from error
        if reply.status == 200:
            return Robots(reply.body.decode("utf-8-sig", errors="replace"))
        url = urljoin(url, reply.headers.get("Location", ""))
        if reply.status >= 400 or urlsplit(url).netloc != urlsplit(origin).netloc:
            break
    return Robots("")
