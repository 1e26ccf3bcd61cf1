"""In a real Jupyter kernel. Like a plain JupyterLab's, it has no ipywidgets."""

from importlib.util import find_spec

import pytest

from tests.support.commands import ROOT
from tests.support.manual import api_cells, blocks
from tests.support.ports import free_port

pytestmark = pytest.mark.integration
LINKS = 'import wikisurf\nlinks = [("Cat", "Dog"), ("Dog", "Cat"), ("Dog", "Eel"), ("Eel", "Cat")]'


def shown(*cells):
    """For each cell, all the text that it shows."""
    from nbclient import NotebookClient
    from nbformat.v4 import new_code_cell, new_notebook
    from traitlets.config import Config

    assert not find_spec("ipywidgets")
    notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
    # Jupyter's own choice of ports can be taken by another test before the kernel has started.
    ports = {f"{name}_port": free_port() for name in ("shell", "iopub", "stdin", "hb", "control")}
    config = Config(KernelManager=Config(ports, cache_ports=False))
    NotebookClient(notebook, timeout=600, kernel_name="python3", config=config).execute()
    return [
        "".join(part.get("text") or "".join(part["data"].values()) for part in cell.outputs)
        for cell in notebook.cells
    ]


def test_the_examples_of_the_manual_run(wiki):
    readme = blocks((ROOT / "README.md").read_text(), "python")
    first, *others = shown(*readme, *api_cells(wiki))
    assert "1 Cat 0.486486" in first
    assert "1 Chess Q718 Strategy board game" in others[0]
    assert "Traceback" not in "".join(others)


def test_a_cell_that_is_run_again_gives_the_same_answer():
    plain = "wikisurf.run(input=links)"
    _, first, around, again = shown(
        f"{LINKS}\n{plain};",
        plain,
        "wikisurf.run(input=links, around=['Eel'])",
        plain,
    )
    assert "around Eel" in around and "around" not in first
    assert again.startswith("this ranking replaces") and again.endswith(first)


def test_long_work_shows_progress_unless_that_is_turned_off(wiki):
    pages = {f"Page {number}": [f"Page {number + 1}"] for number in range(12)}
    crawl = f"wikisurf.run(site={wiki(pages).site!r}, seed='Page 0', max_pages=12, rate=4"
    _, loud, quiet = shown(LINKS, f"{crawl}, dir='a');", f"{crawl}, dir='b', progress=False);")
    assert "/12 [" in loud and quiet.startswith("this is a partial crawl") and "/12" not in quiet


def test_the_first_run_says_once_that_it_compiles(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    cell = LINKS + "\nwikisurf.run(input=links, dir='{}');"
    assert "".join(shown(cell.format("a"), cell.format("b"))).count("compiling") == 1
    assert "compiling" not in shown(cell.format("c"))[0]
