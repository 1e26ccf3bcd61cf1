"""What a host name tells: whose it is, and which spellings mean the same site."""

import ipaddress
import re
from urllib.parse import urlsplit

from crawler.errors import CrawlError

WIKIMEDIA_DOMAINS = (
    "wikipedia.org", "wikimedia.org", "wiktionary.org", "wikibooks.org", "wikinews.org",
    "wikiquote.org", "wikisource.org", "wikiversity.org", "wikivoyage.org", "wikidata.org",
    "wikifunctions.org", "mediawiki.org", "wikimediafoundation.org",
)  # fmt: skip

_MOBILE_LABEL = re.compile(r"(?<=\.)m\.(?=[^.]+\.[^.]+$)")
_DEFAULT_PORT = re.compile(r":(80|443)$")


def host_name(url: str) -> str:
    return (urlsplit(url).hostname or "").rstrip(".")


def is_wikimedia(url: str) -> bool:
    return f".{host_name(url)}".endswith(tuple(f".{domain}" for domain in WIKIMEDIA_DOMAINS))


def is_loopback(url: str) -> bool:
    host = host_name(url)
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return f".{host}".endswith(".localhost")


def plain_host(netloc: str) -> str:
    """`EN.m.wikipedia.org:443` is `en.wikipedia.org`."""
    return _MOBILE_LABEL.sub("", _DEFAULT_PORT.sub("", netloc.lower()))


def site_address(text: str) -> str:
    """A site as a user gave it, with a scheme, and without the path to any one page."""
    text = text.strip()
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        valid = parts.hostname and parts.port != 0 and not re.search(r"[\s@'\"<>\\]", parts.netloc)
    except ValueError:
        valid = False
    if not valid or parts.scheme not in ("", "http", "https"):
        raise CrawlError(f"{text!r} is not a site; give one such as https://en.wikipedia.org")
    host = plain_host(parts.netloc)
    if is_wikimedia(f"//{host}"):
        return f"https://{host}"
    scheme = parts.scheme or ("http" if is_loopback(f"//{host}") else "https")
    folder = re.sub(r"/(wiki/.+|index\.php.*|api\.php)$", "", parts.path).rstrip("/")
    return f"{scheme}://{host}{folder}"
