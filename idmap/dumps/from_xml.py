"""Convert MediaWiki XML with the crawler's scanner, without writing a crawl in between."""

import logging
from dataclasses import replace

import numpy as np

from crawler.errors import CrawlError
from crawler.wikitext.batches import ARTICLE, REDIRECT, Rules
from crawler.wikitext.dump_gaps import gaps_of
from crawler.wikitext.join import JoinedDump, check_same_wiki
from crawler.wikitext.numbered_scans import NumberedScans
from crawler.wikitext.scan import Scan, scan_file
from crawler.wikitext.variants import respell_for
from idmap.dumps.lost_texts import with_lost_texts
from idmap.dumps.page_props import page_props_by_id, page_props_of_run
from idmap.dumps.side_tables import WAY_OUT, refuse_siteinfo_of_other_run
from idmap.dumps.xml_parts import checked_date, is_first_part_alone
from idmap.errors import ConvertError
from idmap.graph.link_sorter import LinkSorter
from idmap.graph.naming import Naming
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import Conversion, numbered_pages, write_graph
from idmap.input_reading import Reading
from idmap.inputs import InputPlan, first_and_more
from idmap.numbering.link_stream import keys_of_pairs
from idmap.settings import ConvertSummary
from wikisurf_core.arrays.types import Counts
from wikisurf_core.gaps import Gap
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.dump_names import database_of, parse_xml_name
from wikisurf_core.wiki.dumped_siteinfo import read_siteinfo

log = logging.getLogger(__name__)


def convert_xml(plan: InputPlan, conversion: Conversion) -> ConvertSummary:
    numbered = NumberedScans(conversion.scratch_file(), conversion.scratch_file())
    files, settings, keys = plan.opened, conversion.settings, conversion.scratch / "keys"
    date = checked_date([file.path for file in files])
    origin = first_and_more([file.name for file in files])
    named = parse_xml_name(files[0].path)
    # If the file names tell the run, a page_props of another run is refused before the long scan.
    page_props = page_props_of_run(plan, *named[:2]) if named else None
    if named:
        refuse_siteinfo_of_other_run(plan.given, *named[:2])
    scans = _scan(plan, conversion)
    for scan in scans:
        numbered.add(scan, conversion.progress)
    dump = JoinedDump(numbered, conversion.progress, respell_for(scans))
    if not named:
        page_props = page_props_of_run(plan, database_of(dump.wiki.origin), None)
    try:
        gaps = gaps_of(dump, settings.namespaces, is_crawl=False)
    except CrawlError as error:
        raise ConvertError(f"{origin}: {error}") from error
    if is_first_part_alone([file.path for file in files]):
        gaps[Gap.FIRST_PART_ONLY.value] = 1
    if not (dump.kinds == ARTICLE).any():
        raise ConvertError(f"{origin} holds no page in {option('namespaces')}; check both")
    if not dump.counts["text_bytes"]:
        raise ConvertError(f"{origin} has titles but no text, like a stub dump; use pages-articles")
    with keys.open("wb") as file:
        file.writelines(dump.slug_lines(0, dump.pages))
    targets = np.where(dump.redirect_targets < dump.pages, dump.redirect_targets, Drop.MISSING_PAGE)
    targets = np.where(dump.kinds == REDIRECT, targets, Drop.OTHER_NAMESPACE).astype(np.int32)
    naming = Naming(dump.wiki, settings)
    pages = numbered_pages(naming, keys, dump.kinds == ARTICLE, targets, dump.categories())
    pages = with_lost_texts(pages, dump.lost_texts, settings.frontier)
    # A red link has the target -1, which is the index of the last entry.
    resolved = np.append(pages.resolved, np.int32(Drop.MISSING_PAGE))

    def add_links(sorter: LinkSorter, drops: Counts) -> None:
        for reason in (Drop.NOT_ON_WIKI, Drop.OTHER_NAMESPACE, Drop.IN_TEMPLATE, Drop.IN_REFERENCE):
            drops[reason] += dump.counts[reason.name.lower()]
        for link in dump.links():
            pairs = resolved.take(np.stack(link, axis=1))
            sorter.add(keys_of_pairs(pairs, settings.self_links == "keep", drops))

    add_props = None
    if page_props:
        page_ids, doc_ids = dump.page_ids[pages.is_page], pages.resolved[pages.is_page]
        add_props = page_props_by_id(page_props, page_ids, doc_ids, conversion)
    summary = write_graph(conversion, pages, add_links, origin, "wikitext", add_props)
    return replace(summary, date=date or dump.newest_day, gaps=gaps)


def _scan(plan: InputPlan, conversion: Conversion) -> list[Scan]:
    files, settings, scans = plan.opened, conversion.settings, []
    rules = Rules(settings.links or "prose", settings.namespaces, settings.site)
    reading = Reading([file.path for file in files], conversion.progress)
    log.info(f"reading {files[0].name} as MediaWiki XML, links {rules.links}")
    siteinfo = read_siteinfo(plan.namespaces) if plan.namespaces else None
    for number, file in enumerate(files):
        output = conversion.scratch / f"scan-{number}"
        scans.append(scan_file(file, output, rules, reading.advance, siteinfo=siteinfo))
        check_same_wiki(scans[0], files[0].name, scans[-1], file.name)
        if siteinfo and not scans[-1].has_siteinfo:
            problem = siteinfo.of_another_wiki(scans[-1].wiki)
            if siteinfo.path in plan.given:
                raise ConvertError(f"{problem}; {WAY_OUT}")
            log.info(f"{problem}, so it is not used")
            siteinfo = None
    return scans
