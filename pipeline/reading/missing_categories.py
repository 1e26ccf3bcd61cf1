"""Say why a graph or a ranking has no categories, and which command gets them."""

from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.dump_names import CATEGORY_LINKS


def why_no_categories(folder: WorkFolder, meta: Meta, name: str) -> str:
    """`meta` is of the graph, or of the ranking of this name."""
    origin, run = meta.origin, folder.command_for(name)
    source = folder.graph.meta() if "files" in origin else folder.crawl.meta()
    if origin.get("categories"):
        return "the wiki has none"
    if source and source.origin.get("categories"):
        return f"it was made before they were read; {run} brings it up to date"
    if "files" not in origin:
        with_them = folder.command_for(name, with_categories=True)
        return f"the crawl is without them; {with_them} gets them"
    return {
        "wikitext": f"the XML was read without them; {run} reads it again",
        "dump": f"they are in the run's {CATEGORY_LINKS}.sql.gz; put that beside the other dumps, "
        f"and {run} reads it",
        "editions": "a join has those of its first edition; get them in that folder, where a list "
        f"with {options(fields='categories')} says how, and then {run} joins them",
    }.get(origin["source"], "the input has none, and only a crawl or a wiki's dumps do")
