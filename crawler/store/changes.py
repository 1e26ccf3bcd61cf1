"""What a refresh changed, found by comparing the records before and after it."""

from collections import defaultdict
from pathlib import Path
from zlib import crc32

from crawler.store.file_names import RECORDS_FILE, REDIRECTS_FILE
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.titles import to_title

EXAMPLES_SHOWN = 3

Snapshot = dict[str, dict[bytes, int]]
"""For each file's name, a map from the first slug of each line to a checksum of the rest."""


def snapshot(folder: Path) -> Snapshot:
    lines: Snapshot = defaultdict(dict)
    try:
        wiki = Wiki.load(folder)
    except ValueError:
        wiki = None
    prefix = wiki.url_prefix.encode() if wiki else b""
    for name in (RECORDS_FILE, REDIRECTS_FILE):
        if (folder / name).exists():
            with (folder / name).open("rb") as file:
                pairs = (line.replace(prefix, b"").partition(b"\t") for line in file)
                lines[name] = {slug: crc32(rest) for slug, _, rest in pairs}
    return lines


def describe_changes(before: Snapshot, after: Snapshot) -> str:
    parts = []
    for name, noun, differing in (
        (RECORDS_FILE, "pages", "with other links"),
        (REDIRECTS_FILE, "redirects", "with another target"),
    ):
        old, new = before[name], after[name]
        for label, slugs in (
            (differing, [slug for slug in new if old.get(slug, new[slug]) != new[slug]]),
            ("added", [slug for slug in new if slug not in old]),
            ("gone", [slug for slug in old if slug not in new]),
        ):
            titles = [to_title(slug.decode(errors="replace")) for slug in slugs[:EXAMPLES_SHOWN]]
            examples = ", ".join(titles + ["…"] * (len(slugs) > EXAMPLES_SHOWN))
            if slugs:
                counted = f"{len(slugs):,} {noun if slugs[1:] else noun[:-1]}"
                parts.append(f"{counted} {label} ({examples})")
    return "; ".join(parts) or "no page, link or redirect has changed"
