"""Find out whether much of what a wiki was written for lies outside `--namespaces`."""

import logging
from collections.abc import Mapping

from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.hosts import host_name
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)

# Users, files, messages, templates and categories, and what extensions add: Fandom's forums, blogs,
# walls, boards and maps, and subtitles, modules, translations, gadgets and topics. Like talk pages,
# these may outnumber the articles of any wiki.
_MACHINERY = (2, 6, 8, 10, 14, 110, 500, 710, 828, 1198, 1200, 1202, 2000, 2002, 2300, 2600, 2900)


def other_namespaces(
    wiki: Wiki, chosen: frozenset[int], pages: Mapping[int, int], needs_new_crawl: bool = False
) -> set[int]:
    """The namespaces with articles that were not chosen. An info line says how to add them.

    `pages` counts a dump's pages by namespace, without redirects.
    """
    if 0 not in chosen:  # Whoever leaves out the articles does not want the wiki's content.
        return set()
    others = {
        id_: count
        for id_, count in pages.items()
        if count and id_ > 0 and not (id_ in chosen or id_ % 2 or id_ in _MACHINERY)
    }
    inside = sum(pages.get(id_, 0) for id_ in chosen)
    missed = set(wiki.content_namespaces) - chosen
    # A small Wikipedia can have more portals and project pages than articles.
    if sum(others.values()) > inside and not host_name(wiki.origin).endswith(".wikipedia.org"):
        missed |= others.keys()
        problem = f"takes in {inside:,} pages, and leaves out {sum(others.values()):,}"
    else:
        missed = {id_ for id_ in missed if not pages or pages.get(id_)}
        problem = "leaves out the articles that this wiki keeps"
    if missed:
        names = (f"{wiki.namespaces.get(id_, 'namespace')} ({id_})" for id_ in sorted(missed))
        advice = options(namespaces=",".join(map(str, sorted(chosen | missed))))
        if needs_new_crawl:
            advice += f" to a crawl with another {option('dir')}, or with {options(restart=True)}"
        log.info(
            f"{option('namespaces')} {problem} in {', '.join(names)}; to rank those too, "
            f"give {advice}"
        )
    return missed
