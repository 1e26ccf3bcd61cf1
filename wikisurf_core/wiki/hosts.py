"""What a host name tells: whose it is, and which spellings mean the same site."""

import ipaddress
import re
from contextlib import suppress
from urllib.parse import urlsplit

from wikisurf_core.errors import WikisurfError

WIKIMEDIA_DOMAINS = (
    "wikipedia.org", "wikimedia.org", "wiktionary.org", "wikibooks.org", "wikinews.org",
    "wikiquote.org", "wikisource.org", "wikiversity.org", "wikivoyage.org", "wikidata.org",
    "wikifunctions.org", "mediawiki.org", "wikimediafoundation.org",
)  # fmt: skip

_WIKIMEDIA_ENDINGS = tuple(f".{domain}" for domain in WIKIMEDIA_DOMAINS)
_MOBILE_LABEL = re.compile(r"(?<=\.)m\.(?=[^.]+\.[^.]+$)")
_DEFAULT_PORT = re.compile(r":(80|443)$")
_CREDENTIALS = re.compile(
    r"""\s* (?: [\w+.-]+:// | (?=[^/@]*:) )  # Without a scheme or a colon, it is an email address.
    (?P<credentials> [^/?\#]*
    | [^/?\#\[]* : (?! \d*[/?\#] ) .*  # A password may hold a slash that nobody has escaped.
    ) @""",
    re.VERBOSE,
)


def without_credentials(url: str) -> str:
    """The URL without its user name and password, as it may be saved or shown."""
    match = _CREDENTIALS.match(url)
    return url[: match.start("credentials")] + url[match.end() :] if match else url


def credentials_in(url: str) -> str | None:
    """The URL's `user:password`, still percent-encoded."""
    match = _CREDENTIALS.match(url)
    return match["credentials"] if match else None


def origin_of(url: str) -> str:
    """The scheme, the host and the port."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"


def host_name(url: str) -> str:
    return (urlsplit(url).hostname or "").rstrip(".")


def is_wikimedia(url: str) -> bool:
    return f".{host_name(url)}".endswith(_WIKIMEDIA_ENDINGS)


def is_loopback(url: str) -> bool:
    host = host_name(url)
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return f".{host}".endswith(".localhost")


def is_internal(url: str) -> bool:
    """Whether the URL names this machine, or an address that is not on the public internet."""
    import socket  # Not on top: every command loads this module, and few need sockets.

    host = host_name(url)
    with suppress(OSError, ValueError):  # Resolvers also take forms such as `127.1` for addresses.
        host = socket.inet_ntoa(socket.inet_aton(host))
    try:
        return not ipaddress.ip_address(host).is_global
    except ValueError:
        return is_loopback(url)


def plain_host(netloc: str) -> str:
    """A host's usual spelling: `EN.m.wikipedia.org:443` gives `en.wikipedia.org`.

    The mobile label `m.` is removed only on Wikimedia's hosts, as elsewhere it may mean anything.
    """
    host = _DEFAULT_PORT.sub("", netloc.lower())
    return _MOBILE_LABEL.sub("", host) if host.endswith(_WIKIMEDIA_ENDINGS) else host


def site_address(text: str) -> str:
    """A site as a user gave it, with a scheme, and without credentials or the path to a page."""
    text = without_credentials(text).strip()
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        valid = parts.hostname and parts.port != 0 and not re.search(r"[\s@'\"<>\\]", parts.netloc)
    except ValueError:
        valid = False
    if not valid or parts.scheme not in ("", "http", "https"):
        raise WikisurfError(f"{text!r} is not a site; give one such as https://en.wikipedia.org")
    host = plain_host(parts.netloc)
    if is_wikimedia(f"//{host}"):
        return f"https://{host}"
    scheme = parts.scheme or ("http" if is_loopback(f"//{host}") else "https")
    folder = re.sub(r"/(wiki/.+|index\.php.*|api\.php)$", "", parts.path).rstrip("/")
    return f"{scheme}://{host}{folder}"


def path_on_site(text: str) -> str:
    """The path and query of a site as a user gave it. They tell apart the wikis of one host."""
    text = without_credentials(text).strip()
    parts = urlsplit(text if "://" in text else f"//{text}")
    path = parts.path + (f"?{parts.query}" if parts.query else "")
    return "" if path == "/" or is_wikimedia(site_address(text)) else path
