"""The convert stage. Its modules load only when it runs: Numba and DuckDB are slow to import."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from crawler.store.contents import CrawlContents
from crawler.store.file_names import CATEGORY_LINES_FILE
from idmap.errors import ConvertError
from idmap.inputs import InputKind, InputPlan, plan_input
from idmap.pages.lookup import GRAPH_FILES, RANK_INPUT, SQLITE_FILE
from idmap.settings import ONLY_FOR_LINK_FILES, ConvertSettings, ConvertSummary
from wikisurf_core.errors import raising_as
from wikisurf_core.files.atomic_write import unfinished_name
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import command, file_name, option
from wikisurf_core.wiki.category_names import CATEGORIES_FILE
from wikisurf_core.wiki.dump_names import CATEGORY_LINKS
from wikisurf_core.wiki.rules import WIKI_FILE

_SCRATCH_NAMES = (
    "names", "names.numbered", "renames", "raw-keys", "keys", "links", "links-[0-9]*",
    "weights", "descriptions", "hash-lines", "unpacked",
    "parquet", "titles", "redirects", "targets", "page-ids", "linktarget-ids", "link-titles",
    "link-titles.table", "links-by-title", "scan-[0-9]*", ".scan-[0-9]*.partial",
    "category-*-ids", "duckdb/duckdb_temp_*",
)  # fmt: skip
SCRATCH_FILES = (
    unfinished_name(WIKI_FILE),
    f"{SQLITE_FILE}-journal",
    *(f"scratch*/{name}" for name in _SCRATCH_NAMES),
)
"""Globs of what a killed conversion may leave in its output folder."""


def convert(
    paths: Path | str | Sequence[Path | str],
    output: Path | str,
    settings: ConvertSettings | None = None,
    *,
    progress: Progress = lambda task, done, total: None,
) -> ConvertSummary:
    """Build a graph in a new or empty folder, from a crawl folder, dumps or link files.

    With `by` in the settings, `paths` are the work folders or graph folders of several editions.
    """
    settings = settings or ConvertSettings()
    plan = plan_input([paths] if isinstance(paths, Path | str) else paths, settings)
    return convert_planned(plan, Path(output), settings, progress)


@raising_as(ConvertError)
def convert_planned(
    plan: InputPlan, output: Path, settings: ConvertSettings, progress: Progress
) -> ConvertSummary:
    if output.exists() and any(output.iterdir()):
        raise ConvertError(f"{output} is not empty; give a new folder for the graph")
    _refuse_what_does_not_fit(plan, settings)

    from idmap.dumps.from_crawl import convert_crawl
    from idmap.dumps.from_sql import convert_sql
    from idmap.dumps.from_xml import convert_xml
    from idmap.dumps.xml_parts import note_xml_left_out
    from idmap.editions.join import join_editions
    from idmap.graph.writer import Conversion
    from idmap.numbering.from_text import convert_files

    note_xml_left_out(plan)
    converter = {
        InputKind.CRAWL: convert_crawl,
        InputKind.EDITIONS: join_editions,
        InputKind.SQL: convert_sql,
        InputKind.XML: convert_xml,
        InputKind.LINK_FILES: convert_files,
    }[plan.kind]
    is_new = not output.exists()
    output.mkdir(parents=True, exist_ok=True)
    try:
        with (
            TemporaryDirectory("", "scratch-", output, ignore_cleanup_errors=True) as scratch,
            ExitStack() as opened,
        ):
            conversion = Conversion(output, Path(scratch), settings, progress, opened=opened)
            return converter(plan, conversion)
    except BaseException:
        _remove_unfinished_graph(output, is_new)
        raise


def _refuse_what_does_not_fit(plan: InputPlan, settings: ConvertSettings) -> None:
    first = file_name(plan.given[0])
    is_of_one_wiki = plan.kind in (InputKind.CRAWL, InputKind.SQL, InputKind.XML)
    for name in ONLY_FOR_LINK_FILES if is_of_one_wiki else ():
        if getattr(settings, name):
            raise ConvertError(
                f"{option(name)} is for link files, not for a crawl or a dump; leave it out"
            )
    if settings.links and plan.kind != InputKind.XML:
        raise ConvertError(
            f"only MediaWiki XML is read with {option('links')}; leave it out for {first}, or "
            f"give it to {command('crawl')} to choose the links of a crawl"
        )
    if plan.page_props and plan.kind == InputKind.LINK_FILES:
        raise ConvertError(
            f"{file_name(plan.page_props[0])} gives pages by ids that only dumps have; leave it out"
        )
    if settings.exclude_category and (way_out := _way_to_categories(plan)):
        raise ConvertError(f"{first} has no categories for {option('exclude_category')}; {way_out}")


def _way_to_categories(plan: InputPlan) -> str | None:
    """Advice on how to get categories. None if the input has them."""
    first = plan.folders[0] if plan.folders else None
    names = CATEGORIES_FILE, CATEGORY_LINES_FILE
    has_file = any(path.parent == first and path.name in names for path in plan.all_files)
    if has_file or plan.category_links or plan.kind == InputKind.XML:
        return None
    if plan.kind == InputKind.CRAWL or (first and CrawlContents(first).downloads):
        return f"{command('crawl', with_categories=True)} gets them, and this command then works"
    if plan.kind == InputKind.SQL:
        return f"put the run's {CATEGORY_LINKS}.sql.gz beside the other dumps"
    return "only a crawl or a wiki's dumps have them, and a join has those of its first edition"


def _remove_unfinished_graph(output: Path, is_new: bool) -> None:
    for path in [path for pattern in GRAPH_FILES for path in output.glob(pattern)]:
        path.unlink()
    with suppress(OSError):
        (output / RANK_INPUT).rmdir()
    if is_new:
        with suppress(OSError):
            output.rmdir()
