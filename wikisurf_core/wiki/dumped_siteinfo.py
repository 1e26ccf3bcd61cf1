"""A dump run's `siteinfo-namespaces` file, which says what the dumps themselves leave out."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from wikisurf_core.errors import WikisurfError
from wikisurf_core.files.decoding import DecodingError
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.wiki.hosts import host_name, site_address
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.siteinfo import MALFORMED, converts_links, title_rules

LARGEST_FILE = 16 << 20


class DumpedSiteinfo(NamedTuple):
    path: Path
    rules: dict[str, Any]
    """The fields of a Wiki that concern titles."""
    host: str
    language: str
    """These two are empty if the file does not say."""
    converts_links: bool
    link_options: tuple[str, ...]
    """The wiki's words for an image's `link=`."""
    hiding_words: tuple[str, ...]
    """Its words for `__HIDDENCAT__`."""

    def is_of(self, wiki: Wiki, names: dict[int, str]) -> bool:
        """`names` are the namespaces in a dump's header. They tell apart the wikis of one host."""
        own = self.rules["namespaces"]
        has_same_names = all(own.get(id_, name) == name for id_, name in names.items())
        return has_same_names and self.host in ("", host_name(wiki.origin))

    def of_another_wiki(self, wiki: Wiki) -> str:
        return f"{self.path} is of another wiki than the dump of {wiki.origin}"


def read_siteinfo(path: Path) -> DumpedSiteinfo:
    try:
        with InputFile(path).open(lambda size: None) as stream:
            info = json.loads(stream.read(LARGEST_FILE))["query"]
        general, words = info.get("general", {}), info.get("magicwords", ())
        options = (alias for w in words if w["name"] == "img_link" for alias in w["aliases"])
        return DumpedSiteinfo(
            path,
            title_rules(info),
            _host(general.get("base", "")),
            general.get("lang", "").lower(),
            converts_links(general),
            tuple(alias[:-2] for alias in options if alias.endswith("$1") and alias[:-2]),
            tuple(f"{a}" for w in words if w["name"] == "hiddencat" for a in w["aliases"] if a),
        )
    except (*MALFORMED, RecursionError, DecodingError) as error:
        raise WikisurfError(
            f"{path} does not list namespaces; download it again, or move it away"
        ) from error


def _host(url: str) -> str:
    return host_name(site_address(url)) if host_name(url) else ""
