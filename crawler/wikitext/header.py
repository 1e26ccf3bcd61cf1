"""Learn a wiki's rules from the header of its XML dump, with no request."""

import re
from importlib.resources import files
from urllib.parse import urlsplit

from crawler.wiki.builtin import builtin_wiki
from crawler.wiki.hosts import host_name, is_wikimedia, site_address
from crawler.wiki.rules import Wiki

# On every Wikimedia wiki, these prefixes lead to a project's English edition, or to Commons or
# Meta.
_SHORT_PREFIXES = {
    "Wikipedia": "w", "Wiktionary": "wikt", "Wikibooks": "b", "Wikinews": "n", "Wikiquote": "q",
    "Wikisource": "s", "Wikiversity": "v", "commons": "c", "meta": "m",
}  # fmt: skip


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
