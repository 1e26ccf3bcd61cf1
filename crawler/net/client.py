"""Polite HTTP to one host: kept-alive connections, the throttle, retries and a size limit."""

import logging
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from importlib import metadata
from typing import Any, Self
from urllib.parse import unquote_to_bytes, urljoin, urlsplit

import requests
from requests.adapters import HTTPAdapter

from crawler.errors import CrawlError, FetchError
from crawler.net import retry
from crawler.net.limits import BACKOFF, Limits, Throttle, limits_for
from crawler.settings import CrawlSettings, logins_of
from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.hosts import is_internal, is_loopback, origin_of

log = logging.getLogger(__name__)

PRODUCT = "wikisurf"
# The largest articles are about 5 MB of HTML.
LARGEST_REPLY_BYTES = 32 << 20
CONNECT_SECONDS, READ_SECONDS, WHOLE_REPLY_SECONDS = 6, 30, 180
PAUSE_WORTH_TELLING = 15
MOST_REDIRECTS = 10
PROXY_NEEDS_LOGIN = 407


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes
    seconds: float

    def time_in(self, header: str) -> int | None:
        """The date in a header, as seconds since 1970."""
        try:
            return int(parsedate_to_datetime(self.headers.get(header, "")).timestamp())
        except (ValueError, OverflowError):
            return None

    @property
    def asked_at(self) -> int:
        """When the server began the reply, by its own clock, in seconds since 1970."""
        age = self.headers.get("Age", "")  # The seconds for which a cache has held the reply.
        sent = self.time_in("Date") or int(time.time())
        return sent - int(self.seconds) - (int(age) if age.isdecimal() else 0)


def user_agent(contact: str | None) -> str:
    try:
        version = metadata.version(PRODUCT)
    except metadata.PackageNotFoundError:  # A cluster task has the code, but no installation.
        version = "1"
    return f"{PRODUCT}/{version} ({contact or 'no contact given'}) requests/{requests.__version__}"


class Client:
    """Safe to share between threads. It keeps no cookie, and follows redirects only on request."""

    def __init__(
        self,
        site: str,
        limits: Limits,
        agent: str,
        proxy: str | None = None,
        logins: Mapping[str, str] | None = None,
    ) -> None:
        """`logins` has the `user:password` for each origin that needs one."""
        self.limits, self.agent, self.proxy = limits, agent, proxy
        self.logins = logins or {}
        self.throttle = Throttle()
        self._site, self._host = site, urlsplit(site).netloc
        self._adapter = HTTPAdapter(pool_maxsize=limits.connections)
        self._route_to_site = _route(site, proxy)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.throttle.stop()
        self._adapter.close()

    def open(
        self,
        url: str,
        headers: Mapping[str, str] | None = None,
        *,
        method: str = "GET",
        form: Mapping[str, str] | None = None,
        follow: bool = False,
    ) -> requests.Response:
        """Send a request, leaving the body unread. Only with `follow` can it leave the host."""
        if urlsplit(url).netloc != self._host:
            raise FetchError(f"{url} is not on {self._host}")
        headers = {"User-Agent": self.agent, "Accept-Encoding": "gzip", **(headers or {})}
        response = self._send(requests.Request("POST" if form else method, url, headers, data=form))
        for _ in range(MOST_REDIRECTS if follow else 0):
            if not response.is_redirect:
                break
            response.close()
            url = redirect_target(url, response.headers)
            if is_internal(url) and not is_internal(self._site):
                raise FetchError(f"redirected to {url[:200]}, which is not on the public internet")
            self.throttle.take_turn(self.limits.page_interval)
            response = self._send(requests.Request(method, url, headers))
        return response

    def get(
        self,
        url: str,
        *,
        interval: float | None = None,
        form: Mapping[str, str] | None = None,
        follow: bool = False,
        attempts: int = retry.ATTEMPTS,
        asks_to_wait: Callable[[Reply], bool] = lambda reply: False,
    ) -> Reply:
        """Fetch a whole reply, retrying until its status is one that a retry would not change."""
        failures = waits = 0
        while True:
            self.throttle.take_turn(self.limits.page_interval if interval is None else interval)
            try:
                reply = self._read(url, form, follow)
            except requests.RequestException as error:
                problem, status = describe(error), None
            else:
                must_wait = reply.status == retry.TOO_MANY_REQUESTS or asks_to_wait(reply)
                if not must_wait and not retry.is_retryable(reply.status):
                    return reply
                status = reply.status
                problem = "the server is lagging" if status == 200 else f"HTTP {status}"
                if self.obey(reply.headers, must_wait, waits + 1):
                    waits += 1
                    if waits < retry.WAITS * attempts // retry.ATTEMPTS:
                        continue
                    raise FetchError(f"{problem}, {waits} times")
            failures += 1
            if failures >= attempts:
                raise FetchError(problem, status)
            self.throttle.sleep(retry.backoff(self.limits.backoff, failures))

    def obey(self, headers: Mapping[str, str], told_to_wait: bool, times: int) -> bool:
        """Pause every connection if the server asked for a pause. Return whether it did."""
        seconds = retry.retry_after(headers.get("Retry-After"))
        if seconds is None and told_to_wait:
            seconds = retry.backoff(BACKOFF, times)
        if seconds is None:
            return False
        if seconds >= PAUSE_WORTH_TELLING:
            log.info(f"{self._host} asks for a pause; waiting {seconds:,.0f} s")
        self.throttle.pause_all(seconds)
        return True

    def _send(self, request: requests.Request) -> requests.Response:
        is_on_site = urlsplit(request.url).netloc == self._host
        route = self._route_to_site if is_on_site else _route(request.url, self.proxy)
        request.auth = self._login_for(request.url)
        timeout = CONNECT_SECONDS, READ_SECONDS
        try:
            response = self._adapter.send(request.prepare(), True, timeout, **route)
        except requests.RequestException as error:
            if "SOCKS support" in str(error):
                raise CrawlError(
                    "the proxy is a SOCKS proxy, which needs one more library; "
                    f"run `pip install PySocks`, or name an HTTP proxy with {option('proxy')}"
                ) from error
            if f"Tunnel connection failed: {PROXY_NEEDS_LOGIN}" in str(error):
                raise _proxy_needs_login() from error
            raise
        if response.status_code == PROXY_NEEDS_LOGIN:
            response.close()
            raise _proxy_needs_login()
        return response

    def _login_for(self, url: str) -> tuple[bytes, bytes] | None:
        """A login that was given for http is also sent over https, but never the reverse."""
        origin = origin_of(url)
        login = self.logins.get(origin) or self.logins.get(origin.replace("https:", "http:", 1))
        if not login:
            return None
        user, _, password = login.partition(":")
        return unquote_to_bytes(user), unquote_to_bytes(password)

    def _read(self, url: str, form: Mapping[str, str] | None, follow: bool) -> Reply:
        started, chunks, size = time.monotonic(), [], 0
        with self.open(url, form=form, follow=follow) as response:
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


def client_for(url: str, settings: CrawlSettings) -> Client:
    limits, agent = limits_for(url, settings), user_agent(settings.contact)
    return Client(url, limits, agent, settings.proxy, logins_of(settings))


def redirect_target(url: str, headers: Mapping[str, str]) -> str:
    try:
        target = urljoin(url, headers.get("Location", ""))
        is_valid = urlsplit(target).scheme in ("http", "https") and urlsplit(target).port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise FetchError("redirected to an invalid address")
    return target


def _route(url: str, proxy: str | None) -> dict[str, Any]:
    """Look up the proxies and certificates for a host, which requests would do on each request."""
    with requests.Session() as session:
        environment = session.merge_environment_settings(url, {}, True, None, None)
    proxies = {} if is_loopback(url) else environment["proxies"]
    return {
        "proxies": {"http": proxy, "https": proxy} if proxy else proxies,
        "verify": environment["verify"] or True,
    }


def _proxy_needs_login() -> CrawlError:
    return CrawlError(
        f"the proxy asks for a user name and password (HTTP {PROXY_NEEDS_LOGIN}); put them in its "
        f"address, as in {options(proxy='http://user:password@host:port')}, or in HTTPS_PROXY"
    )


def _is_cut_off(headers: Mapping[str, str], body: bytes) -> bool:
    """Whether an HTML reply ended early without the HTTP layer being able to notice.

    If a reply has no Content-Length and is not chunked, only `</html>` shows that it is whole.
    """
    framed = "Content-Length" in headers or "Transfer-Encoding" in headers
    is_page = "html" in headers.get("Content-Type", "")
    return is_page and not framed and b"</html>" not in body[-4096:].lower()


def describe(error: Exception) -> str:
    """The cause of a failed request, in a few words.

    The message that the requests library gives is a chain of several nested exceptions.
    """
    is_proxys = isinstance(error, requests.exceptions.ProxyError) or "SOCKS" in str(error)
    return f"the proxy failed ({_cause(error)})" if is_proxys else _cause(error)


def _cause(error: Exception) -> str:
    if refusal := re.search(r"Tunnel connection failed: (\d+)", str(error)):
        return f"HTTP {refusal[1]}"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the request timed out"
    if isinstance(error, requests.exceptions.SSLError):
        return "the TLS connection could not be verified"
    if system_message := re.search(r"\[(?:Errno|WinError) -?\d+\] ([^'\")]+)", str(error)):
        return system_message[1].lower()
    if isinstance(error, requests.ConnectionError):
        return "the connection was closed"
    return "the reply was cut off or garbled"
