"""Check that some files are the tables of one dump of one wiki."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from idmap.dumps.namespaces import with_all_namespaces
from idmap.dumps.page_props import page_props_of_run
from idmap.dumps.scanner import INTEGER, TEXT
from idmap.dumps.side_tables import refuse_siteinfo_of_other_run, table_of_run
from idmap.dumps.sql_file import SqlFile
from idmap.errors import ConvertError
from idmap.graph.naming import saved_wiki
from idmap.inputs import InputPlan
from idmap.settings import ConvertSettings
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.builtin import builtin_wiki
from wikisurf_core.wiki.dump_names import iso_date, parse_name, site_of
from wikisurf_core.wiki.rules import Wiki

# Runs are at least this many days apart, and a run dumps its tables within a few.
DAYS_BETWEEN_RUNS = 10
COLUMNS = {
    "page": {
        "page_id": INTEGER,
        "page_namespace": INTEGER,
        "page_title": TEXT,
        "page_is_redirect": INTEGER,
    },
    "redirect": {
        "rd_from": INTEGER,
        "rd_namespace": INTEGER,
        "rd_title": TEXT,
        "rd_interwiki": TEXT,
    },
    "linktarget": {"lt_id": INTEGER, "lt_namespace": INTEGER, "lt_title": TEXT},
}
NOT_IN_OLD_DUMPS = ("rd_interwiki",)


@dataclass(frozen=True)
class DumpSet:
    tables: dict[str, SqlFile]
    wiki: Wiki
    named_date: str | None
    page_props: SqlFile | None
    category_links: SqlFile | None
    has_unnamed_namespaces: bool

    @property
    def categories_need_targets(self) -> bool:
        columns = self.category_links.columns if self.category_links else ()
        return "cl_target_id" in columns and "linktarget" in self.tables

    def checked_date(self) -> str | None:
        """Call this after reading: a file named `latest` gives its date only in its last line."""
        if self.named_date:
            return iso_date(self.named_date)
        files = *self.tables.values(), self.category_links
        ends = sorted((file.completed, file.path) for file in files if file and file.completed)
        if not ends:
            return None
        (first, oldest), (last, newest) = ends[0], ends[-1]
        try:
            apart = (date.fromisoformat(last) - date.fromisoformat(first)).days
        except ValueError:
            return None
        if apart > DAYS_BETWEEN_RUNS:
            raise ConvertError(
                f"{oldest} is of {first}, but {newest} of {last}; give files of one run"
            )
        return first


def open_dumps(plan: InputPlan, settings: ConvertSettings) -> DumpSet:
    files = plan.files
    paths: dict[str, Path] = {}
    first = parse_name(files[0])
    for path in files:
        name = parse_name(path)
        if not name or not first:
            raise ConvertError(f"{path if first else files[0]} is not a SQL dump; give only dumps")
        if name[:2] != first[:2]:
            what = "wikis" if name.database != first.database else "dates"
            raise ConvertError(
                f"{files[0]} and {path} are of different {what}; give files of one run"
            )
        paths.setdefault(name.table, path)  # A table may be there both packed and unpacked.
    assert first
    refuse_siteinfo_of_other_run(plan.given, *first[:2])

    def opened(table: str) -> SqlFile:
        if table not in paths:
            sibling = files[0].with_name(
                files[0].name.replace(f"{first.table}.sql", f"{table}.sql")
            )
            raise ConvertError(f"the table {table} is missing; add {sibling}, or give its folder")
        file = SqlFile(paths[table], table)
        file.require(*(name for name in COLUMNS.get(table, ()) if name not in NOT_IN_OLD_DUMPS))
        return file

    def open_targets_of(file: SqlFile, prefix: str, title: str, *with_title: str) -> None:
        """A row names its target by an id in `linktarget`, or in older dumps by title, or both."""
        has_titles, target_id = title in file.columns, f"{prefix}_target_id"
        file.require(f"{prefix}_from", *(with_title if has_titles else [target_id]))
        if not has_titles or (target_id in file.columns and "linktarget" in paths):
            tables["linktarget"] = opened("linktarget")

    tables = {table: opened(table) for table in ("page", "redirect", "pagelinks")}
    open_targets_of(tables["pagelinks"], "pl", "pl_title", "pl_namespace")
    if categories := table_of_run(plan.category_links, plan.given, *first[:2]):
        open_targets_of(categories, "cl", "cl_to")
    named_date = None if first.date == "latest" else first.date
    wiki = _wiki(plan, first.database, settings)
    wiki, has_unnamed = with_all_namespaces(wiki, tables["page"], plan.namespaces, settings)
    page_props = page_props_of_run(plan, *first[:2])
    return DumpSet(tables, wiki, named_date, page_props, categories, has_unnamed)


def _wiki(plan: InputPlan, database: str | None, settings: ConvertSettings) -> Wiki:
    is_given = settings.site != ConvertSettings.site
    site = settings.site if is_given else site_of(database or "")
    if not site:
        folder = plan.files[0].parent
        raise ConvertError(
            f"the names of the dumps in {folder} do not tell the wiki; add {option('site')}"
        )
    stored = saved_wiki(plan.folders[0]) if plan.folders else None
    return stored if stored and stored.origin == site else builtin_wiki(site)
