import shutil

from idmap import ConvertSettings, convert
from tests.support.commands import snapshot, write


def converted(content, **settings):
    """Convert one file's content, or a list of paths, into ./graph."""
    shutil.rmtree("graph", ignore_errors=True)
    paths = content if isinstance(content, list) else [write("input", content)]
    return convert(paths, "graph", ConvertSettings(**settings))


def text_files(content, **settings):
    converted(content, **settings)
    return {name: data for name, data in snapshot("graph").items() if name.endswith(("tsv", "txt"))}
