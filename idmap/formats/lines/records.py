"""`page {'link','link'}`, as crawlers print it."""

import re

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow
from idmap.formats.evidence import check_names
from idmap.formats.fields import PADDING, URL_START, is_url, rows_of
from idmap.formats.link_lists import NO_LINKS, has_weights, read_bracketed, read_weighted, unescape
from idmap.formats.sample import Reader, Sample
from idmap.formats.weights import IGNORED_COLUMNS, WeightedRow
from wikisurf_core.system.spelling import options

QUOTES = ("''", '""', "‘’", "“”", "’’", "””")

_OPENING = r'"?(?:[{\[<]|(?:frozen)?set\()'
_LINKS_START = re.compile(rf"(?<=[\s,;:]){_OPENING}|\{{")
_STARTS_LINKS = re.compile(_OPENING).match
# A list of links that further columns follow. Without a tab, only quotes show that it is one.
_BEFORE_TAB = re.compile(r"""(?:[^\t]*[}\]>)]"?|null|None)(?= *\t)""")
_BEFORE_COLUMN = re.compile(r"""(?:"?[{\[](?:['"].*['"])?[}\]]"?|set\(\))(?=[ ,;]+[^ ,;])""")
_QUOTED_PAGE = re.compile(r"""(?:'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+")(?=[ ,;:]++[{\[<"])""")


def recognise(sample: Sample) -> Reader | None:
    texts = sample.texts
    if sample.settings.input_format != "records":
        if sample.settings.input_format or not _has_evidence(texts, sample.earlier_format):
            return None
        _refuse_if_edges_fit(texts)
    records = list(filter(None, map(cut_record, texts)))
    pages = [page for page, _ in records]
    quotes_all = bool(pages) and all(map(_is_quoted, pages))
    if pages and all(is_url(page[1:] if quotes_all else page) for page in pages):
        lone_name = rf"{URL_START}\S+"
    else:
        lone_name = r"[^\t]+" if any("\t" in text for text in texts) else r"\S+"
    notes: tuple[str, ...] = ()
    # Braces around bare words are also those of source code, LaTeX and BibTeX.
    if not sample.settings.input_format and not re.search(r"""[\t'"‘“]""", "".join(texts)):
        words = set(re.findall(r"[^\s,{}\[\]<>]+", " ".join(links for _, links in records)))
        notes += check_names([[page] for page in pages if page not in words])
    notes += (IGNORED_COLUMNS,) * any(map(_has_further_columns, texts))
    reads_weights = sample.settings.weights
    rows = sample.line_by_line(lambda line: read_record(line, quotes_all, lone_name, reads_weights))
    shows_weights = any(map(has_weights, texts[:50]))
    return Reader("records", "records", rows, notes, has_weights=shows_weights, least_overlap=0.1)


def read_record(
    line: str, quotes_all: bool = False, lone_name: str = r"[^\t]+", reads_weights: bool = False
) -> LinkRow:
    """Return a line's page and links. A line without links must match the pattern `lone_name`."""
    page, links = cut_record(line) or (line.strip(PADDING), None)
    if links is not None and links.startswith('"'):  # Both parts are cells of a CSV file.
        page, links = _csv_cell(page), _csv_cell(links.rstrip(",;"))
    elif quotes_all and _is_quoted(page):
        page = unescape(page[1:-1])
    if links is None and not re.fullmatch(lone_name, page):
        raise BadLineError("expected a page and its links, such as `A {'B','C'}`")
    page, links = page.strip(PADDING), (links or "").rstrip(",; \t")
    if reads_weights:
        return WeightedRow.of_pairs(page, read_weighted(links))
    return [page, *read_bracketed(links)]


def cut_record(line: str) -> tuple[str, str] | None:
    """The page and its bracketed links, or None if the line has no such links."""
    line = line.strip(PADDING)
    page, tab, links = line.partition("\t")
    if tab:
        links = links.lstrip(PADDING)
        if "\t" in links and (closed := _BEFORE_TAB.match(links)):
            links = closed[0]
        return (page.rstrip(PADDING), links) if _STARTS_LINKS(links) or links in NO_LINKS else None
    # A bracket inside a quoted page name does not start the list of links.
    quoted = _QUOTED_PAGE.match(line)
    opening = _LINKS_START.search(line, quoted.end() if quoted else 0)
    if not opening or line[0] in "{[<":
        return None
    page, links = line[: opening.start()], line[opening.start() :]
    if page[-1:] in ",;" or re.search(r"""(["']:|[,;]) *$""", page[-4:]):
        page = page.rstrip(" ")[:-1]
    if links[-1] not in "}]" and (closed := _BEFORE_COLUMN.match(links)):
        links = closed[0]
    return page.rstrip(PADDING), links


def _has_evidence(texts: list[str], earlier_format: str | None) -> bool:
    """Whether at least half of the lines that are more than a name have links in brackets."""
    longer = [text for text in texts if re.search(r"[\s{\[<]", text.strip())]
    if not longer:
        return earlier_format == "records"
    records = [record for record in map(cut_record, longer) if record]
    # Source code opens brackets at the end of a line, but a record closes its own.
    if not any(links.rstrip(',; "')[-1:] in "}]>)" or links in NO_LINKS for _, links in records):
        return False
    # A record without links may be a bare title, which has spaces but no tab. So only lines with a
    # tab and no brackets count against this format.
    rivals = sum(1 for text in longer if "\t" in text.strip() and not cut_record(text))
    has_tabs = any("\t{" in text for text in texts)
    return 2 * len(records) >= len(longer) or (has_tabs and len(records) > 3 * rivals)


def _refuse_if_edges_fit(texts: list[str]) -> None:
    """Refuse lines that also fit an edge list: in `X,['A']` above `Y,B`, `['A']` may be a name."""
    others = [text for text in texts if not cut_record(text)]
    for separator in ",;\t" if others else "":
        if all(len(row) == 2 for row in rows_of(texts, separator)):
            raise RefusalError(
                f"is ambiguous: {others[0][:80]!r} is a link if brackets are part of names (add "
                f"{options(input_format='edges')}), and no link if they hold lists (add "
                f"{options(input_format='records')})"
            )


def _has_further_columns(line: str) -> bool:
    _, links = cut_record(line) or ("", "")
    return bool(links and line.partition(links)[2].strip(f",;{PADDING}"))


def _is_quoted(name: str) -> bool:
    return len(name) > 1 and name[0] + name[-1] in QUOTES


def _csv_cell(text: str) -> str:
    return text[1:-1].replace('""', '"') if text[:1] == text[-1:] == '"' else text
