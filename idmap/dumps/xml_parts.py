"""Check by their names that some XML files are all the parts of one dump."""

import logging
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from crawler.wikitext.xml_dump import is_mediawiki_xml
from idmap.errors import ConvertError
from idmap.input_reading import head_of
from idmap.inputs import InputKind, InputPlan
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.wiki.dump_names import XmlName, iso_date, parse_xml_name

log = logging.getLogger(__name__)

# Parts may be named by the page ids that they hold, so deleted pages leave small gaps between them.
WIDEST_GAP, WIDEST_SHARE = 1000, 0.25
# A run's stubs and logs are MediaWiki XML too, but hold no text.
WITHOUT_TEXT = ("-stub-", "-pages-logging")


def checked_date(paths: Sequence[Path]) -> str | None:
    """The dump's date, if the names give one. Files with other names are not checked."""
    named = [(name, path) for path in paths if (name := parse_xml_name(path))]
    for name, path in named:
        if name[:2] != named[0][0][:2]:
            what = "wikis" if name.database != named[0][0].database else "dates"
            raise ConvertError(
                f"{named[0][1]} and {path} are of different {what}; give files of one run"
            )
    parts = [(name, path) for name, path in named if name.number or name.page_ids]
    parts.sort(key=lambda part: (part[0].kind or "", part[0].number or 0, part[0].page_ids or ()))
    for _, of_one_kind in groupby(parts, lambda part: part[0].kind):
        _check_for_gaps(list(of_one_kind))
    return iso_date(named[0][0].date) if named and named[0][0].date != "latest" else None


def is_first_part_alone(paths: Sequence[Path]) -> bool:
    """Wikimedia numbers the parts only if there are several."""
    name = parse_xml_name(paths[0])
    return len(paths) == 1 and name is not None and name.number == 1


def note_xml_left_out(plan: InputPlan) -> None:
    """Of a folder, only files with Wikimedia's names are taken, and SQL dumps before XML."""
    # wikisurf's own crawl folder may keep the parts that it has scanned.
    for folder in () if plan.known_kind is InputKind.CRAWL else filter(Path.is_dir, plan.given):
        xml = (path for path in folder.iterdir() if ".xml" in path.name.lower())
        left_out = sorted(path for path in xml if path not in plan.files)
        if not left_out:
            continue
        way_out = "to read XML of any name, give the files instead of their folder"
        if plan.kind is InputKind.XML and (rival := next(filter(_has_pages, left_out), None)):
            raise ConvertError(
                f"{rival} may be a part of the dump, but is not named as Wikimedia names them; "
                f"move it away or, {way_out}"
            )
        more = f" and {len(left_out) - 1:,} more XML files are" if left_out[1:] else " is"
        log.info(f"{left_out[0]}{more} left out; {way_out}")


def _has_pages(path: Path) -> bool:
    if not path.is_file() or any(word in path.name for word in WITHOUT_TEXT):
        return False
    return is_mediawiki_xml(head_of(InputFile(path)))


def _check_for_gaps(parts: list[tuple[XmlName, Path]]) -> None:
    # A part of one page tells nothing of how wide a missing part would be, so the others decide.
    ranges = (name.page_ids for name, _ in parts if name.page_ids)
    narrowest = min((last - first + 1 for first, last in ranges if last > first), default=1)
    number, ids = 0, (1 - 2**31, 0)
    for name, path in parts:
        is_missing = (name.number or 0) > number + 1
        if name.page_ids:
            gap = name.page_ids[0] - ids[1] - 1
            narrower = max(narrowest, min(last - first + 1 for first, last in (ids, name.page_ids)))
            is_missing |= gap > narrower * WIDEST_SHARE or bool(name.number and gap > WIDEST_GAP)
        if is_missing:
            pages = f", with the pages from {ids[1] + 1}" if name.page_ids else ""
            raise ConvertError(
                f"the part before {path} is missing{pages}; add it, or to rank only these parts, "
                "give them other names"
            )
        number, ids = name.number or 0, name.page_ids or ids
    last = parts[-1][1].name
    log.info(f"{last} is taken for the dump's last part; links to any later pages are red")
