"""Say where a dump's graph may lack links that the wiki itself has."""

import logging
from collections.abc import Sequence

from crawler.wiki.builtin import ENGLISH_WIKIPEDIA
from crawler.wiki.rules import Wiki

log = logging.getLogger(__name__)


def note_unknown_aliases(wiki: Wiki, namespaces: Sequence[str]) -> None:
    if wiki.namespace_ids(namespaces) != {0} and wiki.origin != ENGLISH_WIKIPEDIA:
        log.warning(
            "a dump does not list its wiki's own short names for namespaces, such as WP:, so "
            "links that use one count as red"
        )
