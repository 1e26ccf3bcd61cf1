"""Learn a wiki's rules from its siteinfo, which the API gives and dump runs publish."""

from typing import Any
from urllib.parse import urlsplit

from wikisurf_core.errors import WikisurfError
from wikisurf_core.wiki.hosts import host_name
from wikisurf_core.wiki.languages import DOTTED_I
from wikisurf_core.wiki.rules import Wiki

MALFORMED = (LookupError, TypeError, AttributeError, ValueError)
"""What these functions raise for JSON of another shape."""


def wiki_of_siteinfo(api_url: str, info: dict[str, Any]) -> Wiki:
    address, general = urlsplit(api_url), info["general"]
    prefixes, article_path = info.get("interwikimap", ()), before_title(general["articlepath"])
    return Wiki(
        origin=f"{address.scheme}://{address.netloc}",
        **title_rules(info),
        article_path=article_path,
        api_path=address.path,
        main_page=general.get("mainpage", Wiki.main_page),
        interwiki=tuple(entry["prefix"] for entry in prefixes),
        own_prefixes=tuple(entry["prefix"] for entry in prefixes if _flag(entry, "localinterwiki")),
        other_hosts=tuple({urlsplit(general.get("server", "")).netloc} - {"", address.netloc}),
        sister_hosts=tuple(sorted({host_name(e["url"]) for e in prefixes if _flag(e, "local")})),
        main_page_path=_main_page_path(general),
        variant_paths=variant_paths(
            general.get("variantarticlepath"), [v["code"] for v in general.get("variants", ())]
        ),
    )


def title_rules(info: dict[str, Any]) -> dict[str, Any]:
    """The fields of a Wiki that concern namespaces and capitals."""
    spaces, general = list(info["namespaces"].values()), info.get("general", {})
    case, language = general.get("case"), general.get("lang")
    aliases = {space["canonical"]: space["id"] for space in spaces if space.get("canonical")}
    for alias in info.get("namespacealiases", ()):
        aliases[alias.get("alias", alias.get("*"))] = alias["id"]
    return {
        "namespaces": {int(space["id"]): space.get("name", space.get("*")) for space in spaces},
        "aliases": aliases,
        "case_sensitive": tuple(
            space["id"] for space in spaces if space.get("case", case) == "case-sensitive"
        ),
        "content_namespaces": tuple(s["id"] for s in spaces if s["id"] and _flag(s, "content")),
    } | ({"dotted_i": language in DOTTED_I} if language else {})


def converts_links(general: dict[str, Any]) -> bool:
    """False if the wiki has switched off the search for a link's page in other scripts."""
    is_on = _flag(general, "linkconversion") or _flag(general, "titleconversion")
    return is_on or "lang" not in general


def before_title(pattern: str) -> str:
    """`/wiki/$1` gives `/wiki/`."""
    path, placeholder, rest = pattern.partition("$1")
    if not placeholder or rest or not path.startswith("/"):
        raise WikisurfError(f"the article path {pattern!r} is not supported")
    return path


def variant_paths(pattern: object, codes: list[str]) -> tuple[str, ...]:
    """The path before a title for each language variant, such as `/zh-cn/`.

    `pattern` is the wiki's `variantarticlepath`: a string such as `/$2/$1`, or false if unset.
    """
    if not isinstance(pattern, str) or not pattern.endswith("$1"):
        return ()
    return tuple(pattern.removesuffix("$1").replace("$2", code) for code in codes)


def _main_page_path(general: dict[str, Any]) -> str:
    if _flag(general, "mainpageisdomainroot"):
        return "/"
    # A wiki too old for that setting moves its main page with a hook, which shows only in the main
    # page's URL.
    base = urlsplit(general.get("base", ""))
    return base.path if base.path.endswith("/") and not base.query else ""


def _flag(entry: dict[str, Any], name: str) -> bool:
    # Old wikis answer in format version 1, where a flag that is set is "".
    return entry.get(name, False) is not False
