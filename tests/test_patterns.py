"""Before Python 3.11.5, `(…)*+` can keep the text of a repetition that failed halfway.

Debian 12 has such a Python. `(?>(…)*)` means the same, and is right on every version.
"""

import ast
import re
from collections import Counter

from tests.support.commands import ROOT

PACKAGES = ("crawler", "idmap", "pipeline", "rank", "reports", "wikisurf", "wikisurf_core")
POSSESSIVE_GROUP = re.compile(r"(?<!\\)\)(?:[*+?]|\{[\d,]+\})\+")
# These read whole lines or pages, for which `(?>(…)*)` can take gigabytes. Each group is the inside
# of quotes or brackets, and the fault cannot move it onto the closing one, so it changes no match.
HARMLESS = {
    "crawler/sources/html_categories.py": 2,
    "idmap/formats/fields.py": 3,
    "idmap/formats/lines/records.py": 2,
    "idmap/formats/lines/tuples.py": 2,
    "idmap/formats/tables/json_data.py": 2,
}


def test_no_other_pattern_repeats_a_group_possessively():
    found = Counter(
        path.relative_to(ROOT).as_posix()
        for name in PACKAGES
        for path in (ROOT / name).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant)
        for _ in POSSESSIVE_GROUP.finditer(str(node.value))
    )
    assert found == HARMLESS
