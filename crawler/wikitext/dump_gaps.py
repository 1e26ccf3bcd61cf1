"""Find where a dump's graph may lack links that the wiki itself has."""

import logging
from collections.abc import Sequence

import numpy as np

from crawler.errors import CrawlError
from crawler.wikitext.batches import ARTICLE
from crawler.wikitext.join import JoinedDump
from crawler.wikitext.scan import Scan, pages_by_namespace
from crawler.wikitext.variants import converters
from wikisurf_core.gaps import Gap, Gaps
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA
from wikisurf_core.wiki.dump_names import database_of
from wikisurf_core.wiki.languages import has_dotted_i
from wikisurf_core.wiki.other_namespaces import other_namespaces
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)

MOST_LOST_TEXTS_PERCENT = 1
EXAMPLES_SHOWN = 3


def gaps_of(dump: JoinedDump, namespaces: Sequence[str], is_crawl: bool) -> Gaps:
    """Raises if the dump has lost too many texts to be ranked at all."""
    wiki, scans = dump.wiki, dump.scans
    chosen = wiki.namespace_ids(namespaces)
    has_aliases = wiki.origin == ENGLISH_WIKIPEDIA or all(scan.has_siteinfo for scan in scans)
    left_out = other_namespaces(wiki, chosen, pages_by_namespace(dump.counts), is_crawl)
    found = {
        Gap.NO_TEXT: _lost_texts(dump, is_crawl),
        Gap.UNMARKED_REDIRECTS: _unmarked_redirects(scans, chosen),
        Gap.LINKS_OF_TEMPLATES: _do_templates_make_most_links(dump),
        Gap.OTHER_SCRIPTS: _has_unconverted_scripts(scans[0]),
        Gap.OTHER_NAMESPACES: bool(left_out),
        # The header lacks short names such as WP:, which only links to other namespaces use.
        Gap.UNNAMED_NAMESPACES: chosen != {0} and not has_aliases,
        Gap.OLDER_RULES: any(map(is_of_older_rules, scans)),
    }
    return {str(gap): int(count) for gap, count in found.items() if count}


def is_of_older_rules(scan: Scan) -> bool:
    """Release 1.1.0 took I for the capital of i, and so lost links such as [[ilçe]]."""
    return scan.is_old and has_dotted_i(scan.wiki)


def _lost_texts(dump: JoinedDump, is_crawl: bool) -> int:
    lost, articles = len(dump.lost_texts), int(np.count_nonzero(dump.kinds == ARTICLE))
    if not lost:
        return 0
    examples = _examples(dump.titles(dump.lost_texts[: EXAMPLES_SHOWN + 1]))
    problem = (
        f"the dump has lost or hidden the text of {lost:,} of its {articles:,} articles "
        f"({examples})"
    )
    if lost * 100 <= MOST_LOST_TEXTS_PERCENT * articles:
        log.info(problem)
        return lost
    if is_crawl:
        way_out = (
            f"take its SQL dumps with {options(source='dump', restart=True)}, or another run with "
            f"{options(dump_date='YYYYMMDD', restart=True)}"
        )
    else:
        way_out = (
            "export or download it again, take the dump of another date, or make "
            f"{_crawl_with_all_links(dump.wiki)}"
        )
    raise CrawlError(f"{problem}, so too many links are missing for a ranking; {way_out}")


def _unmarked_redirects(scans: Sequence[Scan], chosen: frozenset[int]) -> int:
    if any(scan.marks_redirects for scan in scans):
        return 0
    doubtful = {title for scan in scans for title in scan.may_redirect}
    titles = sorted(title for title in doubtful if scans[0].wiki.namespace_of(title) in chosen)
    if titles:
        log.info(
            f"the dump marks no redirects, and wikisurf does not know the first word of "
            f"{len(titles):,} of its pages ({_examples(titles)}), so they count as articles; if "
            "they are redirects, replace that word with #REDIRECT in the file"
        )
    return len(titles)


def _do_templates_make_most_links(dump: JoinedDump) -> bool:
    counts, with_all_links = dump.counts, _crawl_with_all_links(dump.wiki)
    # Wikipedias have several typed links for each such template.
    if counts["templates_with_word"] > counts["found"]:
        log.info(
            f"the pages have {counts['found']:,} typed links, but {counts['templates_with_word']:,}"
            " templates such as {{l|en|cat}}, which are never expanded; if those make links, as on "
            f"Wiktionary, most links are missing, and {with_all_links} has them"
        )
        return True
    if counts["in_template"] > counts["found"]:
        log.info(
            f"{counts['in_template']:,} links were typed inside templates, and only "
            f"{counts['found']:,} outside; {options(links='written')} counts both, and "
            f"{with_all_links} also has those that templates make"
        )
        return True
    return False


def _has_unconverted_scripts(scan: Scan) -> bool:
    language = scan.variant_language
    if not language or converters(language):
        return False
    log.info(
        f"this wiki's language ({language}) has several scripts, and a link that was typed in "
        "another script than its page's title counts as red; "
        f"{_crawl_with_all_links(scan.wiki)} has those links"
    )
    return True


def _crawl_with_all_links(wiki: Wiki) -> str:
    # The path tells apart the wikis of one host.
    site = wiki.origin if wiki.article_path == Wiki.article_path else wiki.url_prefix
    if database_of(wiki.origin):
        return f"a crawl with {options(site=site, source='dump')}"
    return (
        f"a crawl with {options(site=site, source='api')} "
        f"(or {options(source='dump')}, on Wikimedia's wikis)"
    )


def _examples(titles: list[str]) -> str:
    shown = ", ".join(map(repr, titles[:EXAMPLES_SHOWN]))
    return f"{shown}, …" if len(titles) > EXAMPLES_SHOWN else shown
