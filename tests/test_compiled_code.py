"""Numba compiles what a kernel uses into it, but watches only the kernel's own file for edits."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import ROOT, write

PACKAGES = ("crawler", "idmap", "rank", "reports", "wikisurf_core")
FILES = [path for name in PACKAGES for path in (ROOT / name).rglob("*.py")]
SOURCES = [path for path in FILES if "@compiled" in path.read_text()]


def names_in(*nodes):
    return {inner.id for node in nodes for inner in ast.walk(node) if isinstance(inner, ast.Name)}


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_a_kernel_uses_no_function_or_constant_of_another_file(path):
    foreign, used = set(), set()
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith(PACKAGES):
            foreign |= {alias.asname or alias.name for alias in node.names}
        elif isinstance(node, ast.Assign) and names_in(node.value) & foreign:
            foreign |= names_in(*node.targets)
        elif isinstance(node, ast.FunctionDef) and "compiled" in str(
            names_in(*node.decorator_list)
        ):
            used |= names_in(*node.body)
    assert used and not used & foreign


@pytest.mark.parametrize("module", ["wikisurf_core.system.compiled", "rank.compiled"])
def test_a_kernel_is_compiled_again_if_its_saved_code_is_incomplete(module):
    def was_loaded():
        environment = os.environ | {"NUMBA_CACHE_DIR": "saved"}
        printed = subprocess.check_output([sys.executable, "script.py"], env=environment, text=True)
        assert printed.startswith("42 ")
        return printed == "42 1\n"

    write(
        "script.py",
        f"from {module} import compiled\n"
        "@compiled()\n"
        "def double(number): return 2 * number\n"
        "print(double(21), len(double.stats.cache_hits))\n",
    )
    assert not was_loaded()
    for pattern, size in (("*.nbi", 0), ("*.nbc", 100)):
        (path,) = Path("saved").rglob(pattern)
        os.truncate(path, size)
        assert not was_loaded()
    assert was_loaded()


def test_every_kernel_is_compiled_in_that_way():
    assert [path.name for path in FILES if "njit(" in path.read_text()] == ["compiled.py"] * 2
