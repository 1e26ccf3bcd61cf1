"""The four kinds of stage folder: which files in each are wikisurf's, and what is known of it."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, ClassVar

from crawler import CrawlSettings
from crawler.store.contents import CRAWL_FILES, CrawlContents
from idmap import ConvertSettings
from idmap.pages.lookup import DEGREES_FILE, GRAPH_FILES, RANK_INPUT, SQLITE_FILE, TSV_FILE
from idmap.pages.page_copy import COPIED_FILES
from idmap.stage import SCRATCH_FILES
from pipeline.config.options import OF_CRAWL
from pipeline.config.request import only
from pipeline.workdir.meta import FORMAT_VERSION, META_FILE, THE_GRAPH, Meta, as_stored, read_meta
from pipeline.workdir.own_files import in_the_way, matching
from rank import RankSettings
from rank.stage import CONVERGENCE_FILE, JUMP_FILE, SCORES_FILE, VECTORS_FILE
from reports.formats.iterations import ITERATIONS_FILE
from reports.stage import FOLDER_FILES
from wikisurf_core.gaps import Gap, Gaps

REFRESHING = "refreshing"
UNKNOWN_ORIGIN = {"site": None, "source": "", "date": None}


class StageFolder:
    rules: ClassVar[int] = 1
    """Raise it in a stage's class when the same settings and input come to give another result."""
    results: ClassVar[tuple[str, ...]]
    """Globs of the files that the stage writes."""
    also_read: ClassVar[tuple[str, ...]] = ()
    """Globs of other files that would be taken for results."""
    scratch: ClassVar[tuple[str, ...]] = ()
    """Globs of the files that a killed stage may leave among its results."""
    signature: ClassVar[tuple[str, ...]] = ()
    """Together, these files show that wikisurf made the folder, even if its meta.json is lost."""
    default_settings: ClassVar[dict[str, Any]] = {}
    needed_summary: ClassVar[tuple[str, ...]] = ()
    """The keys of the summary without which the folder is unusable, as they have no default."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.just_checksummed: dict[str, str] | None = None
        """The files' checksums, if the holder of the work folder's lock has just computed them."""

    def meta(self) -> Meta | None:
        """None if the folder is absent, or too little is known to use it."""
        meta = self.stored_meta()
        if not meta or not self._is_usable(meta):
            return None
        settings = as_stored(self.default_settings) | meta.chosen | meta.settings
        return replace(meta, settings=settings, origin=UNKNOWN_ORIGIN | meta.origin)

    def stored_meta(self) -> Meta | None:
        """In today's format, however little it holds. What the user chose outlasts other damage."""
        meta = read_meta(self.path)
        if not meta or meta.format_version == FORMAT_VERSION:
            return meta
        from pipeline.workdir.migration import upgraded  # That module imports this one.

        return upgraded(self, meta)

    def damage(self, meta: Meta, thorough: bool) -> str | None:
        """Files are not read whole to compare them with checksums that were just made of them."""
        return meta.damage(self.path, thorough and meta.files != self.just_checksummed)

    def chosen(self) -> dict[str, Any]:
        meta = self.stored_meta()
        return meta.chosen if meta else {}

    def exists(self) -> bool:
        """Whether anything of a result is here. The folder may also hold only a user's files."""
        return bool(matching(self.path, (META_FILE, *self.results)))

    def is_complete(self) -> bool:
        """Whether this result has come far enough for the one before it to be discarded."""
        return read_meta(self.path) is not None

    def own_files(self) -> list[Path]:
        """meta.json comes last, so that after an interrupted deletion it still lists the others."""
        meta, found = read_meta(self.path), matching(self.path, (*self.results, META_FILE))
        if meta and meta.files:
            listed = {self.path / name for name in (*meta.files, META_FILE)}
            return [path for path in found if path in listed]
        has_signature = all((self.path / name).exists() for name in self.signature)
        return found if meta or has_signature else []

    def refuse_files_in_the_way(self) -> None:
        own = set(self.own_files())
        for pattern in (META_FILE, *self.results, *self.also_read):
            subfolder = (self.path / pattern).parent
            if os.path.lexists(subfolder) and not subfolder.is_dir():
                raise in_the_way(subfolder)
            for path in self.path.glob(pattern):
                if path not in own:
                    raise in_the_way(path)

    def _is_usable(self, meta: Meta) -> bool:
        return all(key in meta.summary for key in self.needed_summary)


class CrawlFolder(StageFolder):
    results = CRAWL_FILES
    needed_summary = ("fingerprint", "pages", "at_page_limit", "stopped_because")

    def contents(self) -> CrawlContents:
        return CrawlContents(self.path)

    def is_complete(self) -> bool:
        return self.contents().saved.has_link_data

    def own_files(self) -> list[Path]:
        meta = read_meta(self.path)
        listed = [path for path in self.path.glob("*") if meta and path.name in meta.files]
        files = list(dict.fromkeys([*listed, *self.contents().own_files]))
        return [*files, *matching(self.path, [META_FILE])] if meta or files else []

    def _is_usable(self, meta: Meta) -> bool:
        return not meta.finished or super()._is_usable(meta)


class GraphFolder(StageFolder):
    results = GRAPH_FILES
    also_read = (f"{RANK_INPUT}/part-*",)
    scratch = SCRATCH_FILES
    signature = (TSV_FILE, SQLITE_FILE, DEGREES_FILE)
    default_settings = asdict(ConvertSettings())
    needed_summary = ("fingerprint", "pages", "crawled_pages")


class RankingFolder(StageFolder):
    results = (SCORES_FILE, CONVERGENCE_FILE, JUMP_FILE, ITERATIONS_FILE, *COPIED_FILES)
    scratch = (VECTORS_FILE,)
    signature = (SCORES_FILE, CONVERGENCE_FILE)
    default_settings = asdict(RankSettings())
    needed_summary = ("pages", "links", "iterations", "error_bound", "around")

    def _is_usable(self, meta: Meta) -> bool:
        return THE_GRAPH in meta.input and super()._is_usable(meta)


class ReportsFolder(StageFolder):
    results = signature = tuple(FOLDER_FILES)


def crawl_settings(meta: Meta) -> CrawlSettings:
    return CrawlSettings(**only(meta.chosen, *OF_CRAWL))


def is_being_refreshed(crawl: Meta) -> bool:
    """Until a refresh ends, the summary and the files are still those of the crawl before it."""
    return bool(crawl.summary.get(REFRESHING))


def can_be_completed(origin: dict[str, Any]) -> bool:
    """Whether crawling again with the same settings may get what a crawl of this origin lacks."""
    return bool(origin.get("failed") or origin.get("gaps", {}).get(Gap.FAILED_LOOK_UPS))


def needs_refresh(origin: dict[str, Any]) -> bool:
    """Whether a dump's scans are known to be wrong. Only a new download can mend them."""
    is_scanned = origin.get("source") == "wikitext" and "files" not in origin
    return is_scanned and Gap.OLDER_RULES in origin.get("gaps", {})


def all_gaps(graph: Meta) -> Gaps:
    """The gaps of the data that a graph comes from, and those that converting found."""
    return {**graph.origin.get("gaps", {}), **graph.summary.get("gaps", {})}
