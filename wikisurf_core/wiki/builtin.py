"""What is known of a wiki without asking it, for link data that comes from files."""

from wikisurf_core.wiki.hosts import host_name, is_wikimedia
from wikisurf_core.wiki.languages import DOTTED_I, language_of_host
from wikisurf_core.wiki.rules import Wiki

ENGLISH_WIKIPEDIA = "https://en.wikipedia.org"

_CANONICAL = {
    2: "User",
    4: "Project",
    6: "File",
    8: "MediaWiki",
    10: "Template",
    12: "Help",
    14: "Category",
}
_ENGLISH = {
    4: "Wikipedia",
    100: "Portal",
    118: "Draft",
    126: "MOS",
    710: "TimedText",
    828: "Module",
    1728: "Event",
}
_ALIASES = {"Project": 4, "Project talk": 5, "Image": 6, "Image talk": 7}
_ENGLISH_ALIASES = {"WP": 4, "WT": 5, "TM": 10}
# The sister projects and larger language editions. A crawl learns all prefixes from the site.
_INTERWIKI = (
    "b c commons d doi m meta mw n phab q s species v voy wikibooks wikidata wikinews wikiquote "
    "wikisource wikispecies wikiversity wikivoyage wikt wiktionary simple ar bg ca ceb cs da de "
    "el eo es et eu fa fi fr he hi hr hu hy id it ja ko lt ms nl nn no pl pt ro ru sk sl sr sv "
    "th tr uk vi zh"
)
_VARIANTS = {
    "zh": "zh zh-hans zh-hant zh-cn zh-hk zh-mo zh-my zh-sg zh-tw",
    "sr": "sr sr-ec sr-el",
}


def builtin_wiki(origin: str) -> Wiki:
    """English Wikipedia in full; any other wiki with the canonical namespace names only."""
    english = origin == ENGLISH_WIKIPEDIA
    namespaces = {-2: "Media", -1: "Special", 0: "", 1: "Talk"}
    for id_, name in (_CANONICAL | _ENGLISH if english else _CANONICAL).items():
        namespaces |= {id_: name, id_ + 1: f"{name} talk"}
    keeps_case = host_name(origin).endswith("wiktionary.org")
    language = language_of_host(origin)
    return Wiki(
        origin,
        namespaces,
        aliases=_ALIASES | _ENGLISH_ALIASES if english else _ALIASES,
        case_sensitive=(0,) if keeps_case and is_wikimedia(origin) else (),
        interwiki=tuple(_INTERWIKI.split()) if english else (),
        own_prefixes=("en", "w") if english else (),
        variant_paths=tuple(f"/{code}/" for code in _VARIANTS.get(language, "").split()),
        dotted_i=language in DOTTED_I,
    )
