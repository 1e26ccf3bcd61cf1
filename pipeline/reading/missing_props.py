"""Say why a ranking has no Wikidata ids or descriptions when they are asked for."""

import logging
from collections.abc import Collection

from idmap import ConvertError, IdMap
from idmap.pages.lookup import NO_PAGE
from pipeline.reading.method import left_out_text
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from reports.questions.finding import PageFinder
from wikisurf_core.wiki.page_props import item_number

log = logging.getLogger(__name__)


def note_missing_props(
    folder: WorkFolder, meta: Meta, pages: IdMap, fields: Collection[str]
) -> None:
    """`meta` is of the ranking or the graph that these pages belong to."""
    lacks = {
        "a Wikidata id": "wikidata" in fields and not pages.props.has_items,
        "a description": "description" in fields and not pages.props.has_descriptions,
    }
    if missing := " or ".join(name for name, is_missing in lacks.items() if is_missing):
        log.info(f"no page has {missing}: {_reason(folder, meta)}")
    elif {"wikidata", "description"}.intersection(fields):
        note_incomplete_props(folder, meta)


def note_incomplete_props(folder: WorkFolder, meta: Meta) -> None:
    """If a crawl was begun without the ids, only the pages added since then have them."""
    if not meta.origin.get("page_props") and "files" not in meta.origin:
        log.info(f"some pages lack their Wikidata id and description: {_reason(folder, meta)}")


def find_asked_page(folder: WorkFolder, meta: Meta, finder: PageFinder, page: str) -> int:
    doc_id = int(finder.doc_ids([page])[0])
    if doc_id == NO_PAGE:
        advice = finder.advice(page)
        if item_number(page.strip()) and not finder.pages.props.has_items:
            advice = f"no page has a Wikidata id: {_reason(folder, meta)}"
        left_out = left_out_text(meta.settings | meta.origin)
        graph = f"the graph, which is without {left_out}," if left_out else "the graph"
        raise ConvertError(f"{graph} has no page {page!r}; {advice}")
    return doc_id


def _reason(folder: WorkFolder, meta: Meta) -> str:
    origin, crawl = meta.origin, folder.crawl.meta()
    if origin.get("page_props"):
        return "the wiki has none for them"
    if "files" in origin:
        is_of_dumps = origin["source"] in ("dump", "wikitext")
        return (
            "they are in the run's page_props.sql.gz; convert that with the other dumps"
            if is_of_dumps
            else "the input has none, and only a crawl or Wikimedia's dumps do"
        )
    if crawl and crawl.origin.get("page_props"):
        return f"this is older than the crawl; {folder.command('run')} brings it up to date"
    return f"the crawl was begun without them; {folder.command('run', refresh=True)} fills them in"
