"""Learn a wiki's rules from the header of its XML dump, with no request."""

import re
from dataclasses import replace
from importlib.resources import files
from typing import NamedTuple
from urllib.parse import urlsplit

from crawler.errors import CrawlError
from crawler.wikitext.language_words import CATEGORY_ALIASES, words_in
from crawler.wikitext.xml_dump import SiteHeader
from wikisurf_core.errors import WikisurfError
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from wikisurf_core.wiki.category_names import CATEGORY
from wikisurf_core.wiki.dumped_siteinfo import DumpedSiteinfo
from wikisurf_core.wiki.hosts import host_name, is_wikimedia, site_address
from wikisurf_core.wiki.languages import DOTTED_I, WITH_VARIANTS, language_of_host
from wikisurf_core.wiki.rules import Wiki

# On every Wikimedia wiki, these prefixes lead to a project's English edition, or to Commons or
# Meta.
_SHORT_PREFIXES = {
    "Wikipedia": "w",
    "Wiktionary": "wikt",
    "Wikibooks": "b",
    "Wikinews": "n",
    "Wikiquote": "q",
    "Wikisource": "s",
    "Wikiversity": "v",
    "commons": "c",
    "meta": "m",
}


class DumpedWiki(NamedTuple):
    wiki: Wiki
    variant_language: str
    """The wiki's language, if its links can lead to titles in other scripts. Otherwise empty."""
    siteinfo: DumpedSiteinfo | None
    """None if none was given, or one of another wiki."""


def dumped_wiki(
    name: str, header: SiteHeader, site: str, siteinfo: DumpedSiteinfo | None
) -> DumpedWiki:
    """`name` is the file's, and `site` is the wiki if the header does not give its address."""
    wiki = wiki_of_dump(_base(name, header.base, site), header.namespaces, header.case_sensitive)
    language = header.language.lower()
    if siteinfo and siteinfo.is_of(wiki, header.namespaces):
        told = replace(wiki, **siteinfo.rules)
        names, aliases = header.namespaces or told.namespaces, wiki.aliases | told.aliases
        wiki = replace(
            wiki if header.namespaces else told,
            aliases={alias: id_ for alias, id_ in aliases.items() if id_ in names},
            content_namespaces=tuple(id_ for id_ in told.content_namespaces if id_ in names),
        )
        language = siteinfo.language or language
    else:
        siteinfo = None
    language = language or language_of_host(wiki.origin)
    has_variants = language in WITH_VARIANTS and (not siteinfo or siteinfo.converts_links)
    wiki = replace(wiki, dotted_i=language in DOTTED_I)
    if not siteinfo and CATEGORY in wiki.namespaces:
        words = (word.replace("_", " ") for word in words_in(CATEGORY_ALIASES, language))
        free = {word: CATEGORY for word in words if not wiki.namespace_of(f"{word}:")}
        wiki = replace(wiki, aliases=wiki.aliases | free)
    return DumpedWiki(wiki, language if has_variants else "", siteinfo)


def _base(name: str, base: str | None, site: str) -> str:
    if not base:
        return site
    try:
        site_address(f"https://{urlsplit(base).netloc}")
    except (WikisurfError, ValueError):
        if site == ENGLISH_WIKIPEDIA:  # That is the default, so nobody has named the wiki.
            raise CrawlError(
                f"{name} gives its wiki's address as {base[:100]!r}, which has no host; "
                f"give the wiki's address with {option('site')}"
            ) from None
        path = re.search(r"/index\.php(?:/|\?title=)", base)
        return f"{site.removesuffix('/wiki')}{path[0] if path else Wiki.article_path}Main_Page"
    return base


def wiki_of_dump(base: str, namespaces: dict[int, str], case_sensitive: tuple[int, ...]) -> Wiki:
    """Make a wiki's rules from the fields of a dump's header. `base` is the main page's URL.

    The header names namespaces only in the wiki's language, so the English names become aliases.
    """
    address = urlsplit(base)
    origin = site_address(f"{address.scheme or 'https'}://{address.netloc}")
    tail = base.partition(address.netloc)[2]
    # The main page's own title may hold a slash, so the usual paths are tried first.
    path = re.match(r".*?(?:/wiki/|\?title=|\.php/)|/.+/|/(?=.)", tail)
    builtin = builtin_wiki(origin)
    canonical = {name: id_ for id_, name in builtin.namespaces.items() if id_} | builtin.aliases
    interwiki: list[str] = []
    own: tuple[str, ...] = ()
    if is_wikimedia(origin):
        language, _, domain = host_name(origin).partition(".")
        project = domain.removesuffix(".org").capitalize()
        canonical |= {"Module": 828, "Module talk": 829}
        if project in _SHORT_PREFIXES:
            canonical |= {project: 4, f"{project} talk": 5}
        own = language, _SHORT_PREFIXES.get(project if language == "en" else language, "")
        interwiki = files(__package__).joinpath("wikimedia_prefixes.txt").read_text("utf-8").split()
    return Wiki(
        origin,
        namespaces or builtin.namespaces,
        aliases={
            name: id_ for name, id_ in canonical.items() if id_ in namespaces or not namespaces
        },
        article_path=path[0] if path else Wiki.article_path,
        case_sensitive=case_sensitive if namespaces else builtin.case_sensitive,
        interwiki=tuple(interwiki),
        own_prefixes=tuple(prefix for prefix in own if prefix in interwiki),
        variant_paths=builtin.variant_paths,
    )
