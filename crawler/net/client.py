"""Polite HTTP to one host: kept-alive connections, the throttle, retries and a size limit."""

import logging
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import Self
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter

from crawler.errors import FetchError
from crawler.net import retry
from crawler.net.limits import BACKOFF, Limits, Throttle
from crawler.wiki.hosts import is_loopback

log = logging.getLogger(__name__)

PRODUCT = "wikisurf"
# The largest articles are about 5 MB of HTML.
LARGEST_REPLY_BYTES = 32 << 20
CONNECT_SECONDS, READ_SECONDS, WHOLE_REPLY_SECONDS = 6, 30, 180
PAUSE_WORTH_A_NOTICE = 15


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes
    seconds: float


def user_agent(contact: str | None) -> str:
    try:
        version = metadata.version(PRODUCT)
    except metadata.PackageNotFoundError:  # A cluster task has the code, but no installation.
        version = "1"
    return f"{PRODUCT}/{version} ({contact or 'no contact given'}) requests/{requests.__version__}"


class Client:
    """Safe to share between threads. It follows no redirect and keeps no cookie."""

    def __init__(self, site: str, limits: Limits, agent: str, proxy: str | None = None) -> None:
        self.limits, self.agent, self.proxy = limits, agent, proxy
        self.throttle = Throttle()
        self._host = urlsplit(site).netloc
        self._adapter = HTTPAdapter(pool_maxsize=limits.connections)
        with requests.Session() as session:
            environment = session.merge_environment_settings(site, {}, True, None, None)
        self._verify = environment["verify"] or True
        self._proxies = {} if is_loopback(site) else environment["proxies"]
        if proxy:
            self._proxies = {"http": proxy, "https": proxy}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.throttle.stop()
        self._adapter.close()

    def open(
        self, url: str, form: Mapping[str, str] | None = None, **headers: str
    ) -> requests.Response:
        """Send one request, leaving the body unread."""
        if urlsplit(url).netloc != self._host:
            raise FetchError(f"{url} is not on {self._host}")
        headers = {"User-Agent": self.agent, "Accept-Encoding": "gzip", **headers}
        request = requests.Request("POST" if form else "GET", url, headers, data=form).prepare()
        return self._adapter.send(
            request,
            stream=True,
            timeout=(CONNECT_SECONDS, READ_SECONDS),
            verify=self._verify,
            proxies=self._proxies,
        )

    def get(
        self,
        url: str,
        *,
        interval: float | None = None,
        form: Mapping[str, str] | None = None,
        attempts: int = retry.ATTEMPTS,
        asks_to_wait: Callable[[Reply], bool] = lambda reply: False,
    ) -> Reply:
        """Fetch a whole reply, retrying until its status is one that a retry would not change."""
        failures = waits = 0
        while True:
            self.throttle.take_turn(self.limits.page_interval if interval is None else interval)
            try:
                reply = self._read(url, form)
            except requests.RequestException as error:
                problem = describe(error)
            else:
                must_wait = reply.status == retry.TOO_MANY_REQUESTS or asks_to_wait(reply)
                if not must_wait and not retry.is_retryable(reply.status):
                    return reply
                problem = "the server is lagging" if reply.status == 200 else f"HTTP {reply.status}"
                if self.obey(reply.headers, must_wait, waits + 1):
                    waits += 1
                    if waits < retry.WAITS * attempts // retry.ATTEMPTS:
                        continue
                    raise FetchError(f"{problem}, {waits} times")
            failures += 1
            if failures >= attempts:
                raise FetchError(problem)
            self.throttle.sleep(retry.backoff(self.limits.backoff, failures))

    def obey(self, headers: Mapping[str, str], told_to_wait: bool, times: int) -> bool:
        """Pause every connection if the server asked for that."""
        seconds = retry.retry_after(headers.get("Retry-After"))
        if seconds is None and told_to_wait:
            seconds = retry.backoff(BACKOFF, times)
        if seconds is None:
            return False
        if seconds >= PAUSE_WORTH_A_NOTICE:
            log.warning(f"{self._host} asks for a pause; waiting {seconds:,.0f} s")
        self.throttle.pause_all(seconds)
        return True

    def _read(self, url: str, form: Mapping[str, str] | None) -> Reply:
        started, chunks, size = time.monotonic(), [], 0
        with self.open(url, form) as response:
            for chunk in response.iter_content(1 << 18):
                chunks.append(chunk)
                size += len(chunk)
                if size > LARGEST_REPLY_BYTES:
                    raise FetchError(
                        f"the reply is over the limit of {LARGEST_REPLY_BYTES >> 20} MiB"
                    )
                if time.monotonic() - started > WHOLE_REPLY_SECONDS:
                    raise requests.Timeout
        body = b"".join(chunks)
        if response.status_code == 200 and _is_cut_off(response.headers, body):
            raise requests.exceptions.ChunkedEncodingError
        return Reply(response.status_code, response.headers, body, time.monotonic() - started)


def _is_cut_off(headers: Mapping[str, str], body: bytes) -> bool:
    """Without a length or chunks, only the closing tag shows that all of a page arrived."""
    framed = "Content-Length" in headers or "Transfer-Encoding" in headers
    is_page = "html" in headers.get("Content-Type", "")
    return is_page and not framed and b"</html>" not in body[-4096:].lower()


def describe(error: Exception) -> str:
    """The cause in a few words. The message of requests itself is several nested exceptions."""
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the request timed out"
    if isinstance(error, requests.exceptions.SSLError):
        return "the TLS connection could not be verified"
    if system_message := re.search(r"\[(?:Errno|WinError) -?\d+\] ([^'\")]+)", str(error)):
        return system_message[1].lower()
    if isinstance(error, requests.ConnectionError):
        return "the connection was closed"
    return "the reply was cut off or garbled"
