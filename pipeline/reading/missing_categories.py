"""Say why a graph or a ranking has no categories, and which command gets them."""

from crawler.wiki.dump_names import CATEGORY_LINKS
from pipeline.config.options import DEFAULT_NAME
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta


def why_no_categories(folder: WorkFolder, meta: Meta, name: str) -> str:
    """`meta` is of the graph, or of the ranking of this name."""
    run, origin = "run" if name == DEFAULT_NAME else f"run --name {name}", meta.origin
    source = folder.graph.meta() if "files" in origin else folder.crawl.meta()
    if origin.get("categories"):
        return "the wiki has none"
    if source and source.origin.get("categories"):
        return f"it was made before they were read; {folder.command(run)} brings it up to date"
    if "files" not in origin:
        return f"the crawl is without them; {folder.command(f'{run} --with-categories')} gets them"
    again = f"{folder.command('convert')} and then {folder.command(run)}"
    return {
        "wikitext": f"an earlier release read the XML; {again} get them",
        "dump": f"they are in the run's {CATEGORY_LINKS}.sql.gz; put that beside the other dumps, "
        f"and {folder.command(run)} reads it",
        "editions": "a join has those of its first edition; get them in that folder, where "
        f"`report --fields categories` says how, and then {folder.command(run)} joins them",
    }.get(origin["source"], "the input has none, and only a crawl or a wiki's dumps do")
