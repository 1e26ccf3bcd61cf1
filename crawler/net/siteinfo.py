"""Find a site's API and learn the wiki's rules from it."""

from urllib.parse import urljoin, urlsplit

from crawler.errors import CrawlError, FetchError
from crawler.net.api import Api, Json
from crawler.net.client import Client
from crawler.wiki.hosts import host_name
from crawler.wiki.rules import Wiki

QUERY = {"meta": "siteinfo", "siprop": "general|namespaces|namespacealiases|interwikimap"}
# The first request shows whether there is a network at all, so it fails fast.
ATTEMPTS = 2


def discover(client: Client, site: str) -> Wiki:
    candidates = [f"{site}/w/api.php", f"{site}/api.php", urljoin(site, "/w/api.php")]
    problems = []
    for url in dict.fromkeys(candidates):
        api = Api(client, url, ATTEMPTS)
        try:
            reply = api.send(QUERY)
        except FetchError as error:
            raise CrawlError(
                f"cannot reach {site}: {error}; check the network and --site, "
                "or try `wikisurf run --demo`, which needs no network"
            ) from error
        if 300 <= reply.status < 400:
            moved = urlsplit(urljoin(url, reply.headers.get("Location", "")))
            if site.startswith("http:") and moved[:2] == ("https", urlsplit(site).netloc):
                return discover(client, site.replace("http:", "https:", 1))
            if moved.netloc != urlsplit(site).netloc:
                raise CrawlError(
                    f"{site} redirects to {moved.scheme}://{moved.netloc}; if that is the wiki, "
                    "give it as --site, and if it is a login page, log in to the network first"
                )
        try:
            return _wiki(url, api.decode(reply)["query"])
        except FetchError as error:
            problems.append(f"{url}: {error}")
        except (LookupError, TypeError, AttributeError, ValueError):
            problems.append(f"{url}: the reply does not describe a wiki")
    raise CrawlError(
        f"found no readable MediaWiki at {site} ({problems[0]}); give --site the address of a "
        "public wiki, or of the folder that holds its api.php"
    )


def _wiki(api_url: str, info: Json) -> Wiki:
    address, general = urlsplit(api_url), info["general"]
    namespaces = list(info["namespaces"].values())
    names = {int(space["id"]): space.get("name", space.get("*")) for space in namespaces}
    aliases = {space["canonical"]: space["id"] for space in namespaces if space.get("canonical")}
    for alias in info.get("namespacealiases", ()):
        aliases[alias.get("alias", alias.get("*"))] = alias["id"]
    article_path, placeholder, rest = general["articlepath"].partition("$1")
    if not placeholder or rest or not article_path.startswith("/"):
        raise CrawlError(f"the article path {general['articlepath']!r} is not supported")
    prefixes = info.get("interwikimap", ())
    return Wiki(
        origin=f"{address.scheme}://{address.netloc}",
        namespaces=names,
        aliases=aliases,
        article_path=article_path,
        api_path=address.path,
        main_page=general.get("mainpage", Wiki.main_page),
        case_sensitive=tuple(
            space["id"]
            for space in namespaces
            if space.get("case", general.get("case")) == "case-sensitive"
        ),
        interwiki=tuple(entry["prefix"] for entry in prefixes),
        own_prefixes=tuple(entry["prefix"] for entry in prefixes if _flag(entry, "localinterwiki")),
        other_hosts=tuple({urlsplit(general.get("server", "")).netloc} - {"", address.netloc}),
        sister_hosts=tuple(sorted({host_name(e["url"]) for e in prefixes if _flag(e, "local")})),
    )


def _flag(entry: Json, name: str) -> bool:
    # Old wikis answer in format version 1, where a flag that is set is "".
    return entry.get(name, False) is not False
