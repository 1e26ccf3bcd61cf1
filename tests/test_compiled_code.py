"""Numba compiles what a kernel uses into it, but watches only the kernel's own file for edits."""

import ast

import pytest

from tests.support.commands import ROOT

PACKAGES = ("crawler", "idmap", "rank", "reports")
SOURCES = [p for name in PACKAGES for p in (ROOT / name).rglob("*.py") if "@njit" in p.read_text()]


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
        elif isinstance(node, ast.FunctionDef) and "njit" in str(names_in(*node.decorator_list)):
            used |= names_in(*node.body)
    assert used and not used & foreign
