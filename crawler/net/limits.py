"""How hard a host may be asked, and the one throttle that all connections share."""

import logging
import math
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from crawler.errors import CrawlError
from crawler.settings import CrawlSettings
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.hosts import host_name, is_loopback, is_wikimedia

log = logging.getLogger(__name__)

DEFAULT_RATE = 15.0
# Wikimedia's robot policy: under 10 page requests at once and under 20 a second; 200 API
# requests a minute, with a pause after a slow one; without Retry-After, wait 5 s or more.
WIKIMEDIA_CONNECTIONS = 9
WIKIMEDIA_RATE = 19.0
API_INTERVAL = 0.3
SLOW_API_REPLY = 1.0
PAUSE_AFTER_SLOW_API_REPLY = 5.0
BACKOFF = 5.0
LOOPBACK_BACKOFF = 0.1
# Wikimedia's edge finds any URL in a User-Agent, but an email address only if the first label of
# its domain holds a letter and the second starts with two. Other robots get 10 requests a minute.
_SEEN_BY_WIKIMEDIA = re.compile(r"https?://[\w/.%-]|[\w.+-]@[\w-]*[A-Za-z][\w-]*\.[A-Za-z]{2}")
API_INTERVAL_WITHOUT_CONTACT = 6.0
# The domains that are reserved for examples, and what manuals, ours too, put in place of a name.
_PLACEHOLDER = re.compile(
    r"(?:@|//)(?:[\w-]+\.)*(?:example\.(?:org|com|net|edu)|example|invalid|test|localhost"
    r"|(?:your|my)-?(?:domain|site|email)\.\w+)(?![\w-]|\.\w)"
    r"|\byour[._-]?(?:e-?mail|(?:user)?name)\b|(?<![\w.+-])(?:you|your)@",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Limits:
    connections: int
    page_interval: float
    api_interval: float
    pause_after_slow_api_reply: float
    backoff: float


def limits_for(url: str, settings: CrawlSettings) -> Limits:
    connections, rate = settings.connections, settings.rate
    if is_wikimedia(url):
        if not settings.contact:
            raise CrawlError(
                f"{host_name(url)} asks every robot for its operator's address; "
                f"add {option('contact')} with your own email address or URL"
            )
        if _PLACEHOLDER.search(settings.contact):
            log.warning(
                f"the contact {settings.contact!r} looks like a placeholder, and Wikimedia gives "
                f"all who use it one quota; give {option('contact')} your own email address or URL"
            )
        if connections > WIKIMEDIA_CONNECTIONS or (rate or 0) > WIKIMEDIA_RATE:
            log.info(
                f"Wikimedia allows at most {WIKIMEDIA_CONNECTIONS} connections and "
                f"{WIKIMEDIA_RATE:g} requests a second, so the crawl keeps to that"
            )
        interval = 1 / min(rate or DEFAULT_RATE, WIKIMEDIA_RATE)
        connections = min(connections, WIKIMEDIA_CONNECTIONS)
        api_interval = max(interval, API_INTERVAL)
        if url != settings.dump_url and not _SEEN_BY_WIKIMEDIA.search(settings.contact):
            api_interval = max(interval, API_INTERVAL_WITHOUT_CONTACT)
            log.info(
                f"Wikimedia does not recognise {settings.contact!r} as a contact, and so allows 10 "
                f"API requests a minute instead of 200; give {option('contact')} a URL of your "
                "own, such as https://meta.wikimedia.org/wiki/User:YourName"
            )
        return Limits(connections, interval, api_interval, PAUSE_AFTER_SLOW_API_REPLY, BACKOFF)
    if is_loopback(url):
        interval = 1 / (rate or math.inf)
        return Limits(connections, interval, interval, 0.0, LOOPBACK_BACKOFF)
    interval, api_interval = (1 / rate, 1 / rate) if rate else (1 / DEFAULT_RATE, API_INTERVAL)
    return Limits(connections, interval, api_interval, PAUSE_AFTER_SLOW_API_REPLY, BACKOFF)


@contextmanager
def each_notice_once() -> Iterator[None]:
    """One crawl may ask for a host's limits several times."""
    told = set[str]()

    def is_new(record: logging.LogRecord) -> bool:
        was_told = record.getMessage() in told
        told.add(record.getMessage())
        return not was_told

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)


class StoppedError(Exception):
    """The crawl ended while this connection was waiting."""


class Throttle:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._not_before = 0.0

    def take_turn(self, interval: float) -> None:
        """Wait until a request may start, and keep the next one `interval` seconds away."""
        delay = 0.0
        while True:
            self.sleep(delay)
            # Read again after every sleep, since another connection may have begun a pause.
            with self._lock:
                now = time.monotonic()
                delay = self._not_before - now
                if delay <= 0:
                    self._not_before = now + interval
                    return

    def pause_all(self, seconds: float) -> None:
        with self._lock:
            self._not_before = max(self._not_before, time.monotonic() + seconds)

    def sleep(self, seconds: float) -> None:
        if self._stopped.wait(min(seconds, threading.TIMEOUT_MAX)):
            raise StoppedError

    def stop(self) -> None:
        self._stopped.set()
