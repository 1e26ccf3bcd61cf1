"""Files that people pass by mistake, and whose first bytes say what they are.

This list only improves the error message. A kind of file that is not listed is still refused,
because no format recognises it.
"""

import re

from idmap.errors import RefusalError
from idmap.formats.link_file import WHAT_OPENS
from idmap.formats.sample import Sample

_GRAPHVIZ = (
    r"(?>(?://.*?\n\s*|/\*.*?\*/\s*)*)(?:strict\s+)?(?:graph\s+(?:\S+\s*)?|digraph\b[^\n]*)\{"
)
_GRAPHVIZ_EDGE = r"(?:[^\n]*\n)*?[^\t\n\[]+ -> [^\t\n\[]+ \[\w+ ?="
KINDS = {
    r"version https://git-lfs\.": (
        "a Git LFS pointer, not the file itself; fetch it with `git lfs pull`"
    ),
    r"(?>(?:<!--.*?-->\s*)*)<(?:!doctype html|html|head|body)\b": (
        "a web page, not link data; download the raw file that it shows or links to"
    ),
    r"(?:<\?xml.*?>\s*)?<mediawiki\b": "MediaWiki XML; convert it without other files",
    r"<\?xml|<[\w:-]+(?:\s+[\w:-]+=[\"']|>\s*<)": (
        "XML, but neither GraphML nor GEXF; save it as one of those"
    ),
    rf"{_GRAPHVIZ}(?:\s*\n|[^\n]*-[->])|{_GRAPHVIZ_EDGE}": (
        "Graphviz; keep only the `A -> B` of each line, or save it as GraphML"
    ),
    r"(?:c [^\n]*\n)*p (?:edge|sp|max|col) \d+ \d+": (
        "in DIMACS format; keep only the two numbers of each link"
    ),
    r"#!\s*/": f"a script. {WHAT_OPENS}",
}


def refuse(sample: Sample) -> None:
    for pattern, kind in KINDS.items():
        if re.match(pattern, sample.start[:2000], re.IGNORECASE | re.DOTALL):
            raise RefusalError(f"is {kind}")
