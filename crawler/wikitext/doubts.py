"""Say where a dump's graph may lack links that the wiki itself has."""

import logging
from collections import Counter
from collections.abc import Sequence

from crawler.system.shell import quoted
from crawler.wiki.builtin import ENGLISH_WIKIPEDIA
from crawler.wiki.dump_names import NAMESPACES_FILE, database_of
from crawler.wiki.dumped_siteinfo import DumpedSiteinfo
from crawler.wiki.languages import has_dotted_i
from crawler.wiki.other_namespaces import IN_A_NEW_CRAWL, note_other_namespaces
from crawler.wiki.rules import Wiki
from crawler.wikitext.scan import Scan, pages_by_namespace
from crawler.wikitext.variants import converters

log = logging.getLogger(__name__)


def note_doubts(scans: Sequence[Scan], namespaces: Sequence[str], is_crawl: bool) -> None:
    wiki, counts = scans[0].wiki, sum((scan.counts for scan in scans), Counter[str]())
    chosen, language = wiki.namespace_ids(namespaces), scans[0].variant_language
    # The path tells apart the wikis of one host.
    site = wiki.origin if wiki.article_path == Wiki.article_path else quoted(wiki.url_prefix)
    with_all_links = f"a crawl with --site {site} --source " + (
        "dump" if database_of(wiki.origin) else "api (or --source dump, on Wikimedia's wikis)"
    )
    note_other_namespaces(wiki, chosen, pages_by_namespace(counts), IN_A_NEW_CRAWL * is_crawl)
    has_aliases = wiki.origin == ENGLISH_WIKIPEDIA or all(scan.has_siteinfo for scan in scans)
    if chosen != {0} and not has_aliases:
        log.warning(
            "a dump does not list its wiki's own short names for namespaces, such as WP:, so "
            "links that use one count as red"
            + ("" if is_crawl else f"; to count them, give the run's {NAMESPACES_FILE}.gz too")
        )
    if language and not converters(language):
        log.warning(
            f"this wiki's language ({language}) has several scripts, and a link that was typed in "
            f"another script than its page's title counts as red; {with_all_links} has those links"
        )
    if has_dotted_i(wiki) and any(scan.is_old for scan in scans):
        log.warning(
            "an earlier release scanned this dump, and took I for the capital of i, so links such "
            "as [[ilçe]] are lost; --restart downloads and scans it again"
        )
    # Wikipedias have several typed links for each such template.
    if counts["templates_with_word"] > counts["found"]:
        log.warning(
            f"the pages have {counts['found']:,} typed links, but {counts['templates_with_word']:,}"
            " templates such as {{l|en|cat}}, which are never expanded; if those make links, as on "
            f"Wiktionary, most links are missing, and {with_all_links} has them"
        )
    elif counts["in_template"] > counts["found"]:
        log.warning(
            f"{counts['in_template']:,} links were typed inside templates, and only "
            f"{counts['found']:,} outside; --links written counts both, and {with_all_links} also "
            "has those that templates make"
        )


def note_other_wikis_siteinfo(siteinfo: DumpedSiteinfo, scan: Scan) -> None:
    log.warning(
        f"{siteinfo.path} is of another wiki than the dump of {scan.wiki.origin}, so it is not used"
    )
