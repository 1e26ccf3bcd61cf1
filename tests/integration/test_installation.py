"""Installed as a user would, outside the checkout."""

import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest

from tests.support.commands import LOOPBACK_ONLY, ROOT
from tests.support.manual import api_examples

pytestmark = [pytest.mark.integration, pytest.mark.installs]

# Taken before any test changes it: pip needs the user's proxy, and no guard against the network.
ENVIRONMENT = dict(os.environ)
VERSIONS = "3.11.0", "3.12", "3.13", "3.14"
PLATFORMS = [
    f"{processor}-{system}"
    for processor in ("x86_64", "aarch64")
    for system in ("manylinux_2_28", "pc-windows-msvc", "apple-darwin")
]
# With possessive groups in these patterns, a Python before 3.11.5 gets all three texts wrong.
NEAR_MISSES = """
from idmap.formats.graphs.gml import _START
from idmap.formats.graphs.xml_document import _ROOT
from idmap.formats.link_file import is_ignored
assert not is_ignored(chr(34) * 3) and not _START.match("Creatorgraph [ a b")
assert _ROOT.match("<!DOCTYPE graphml>")
"""
WITHOUT_NUMBA = {("x86_64-apple-darwin", "3.14"), ("aarch64-pc-windows-msvc", "3.11.0")}


def run(*command, **options):
    clean = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"}
    env = clean | options.pop("env", {})
    done = subprocess.run(command, capture_output=True, text=True, env=env, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def python(version, folder):
    """pyenv's, or the system's, or else one from conda-forge in the folder."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [
        *sorted(pyenv.glob(f"versions/{version}.*/bin/python")),
        shutil.which(f"python{version}"),
    ]
    if found[0]:
        return found[0]
    require(shutil.which("micromamba"), f"Python {version} or micromamba")
    run("micromamba", "create", "--yes", "-c", "conda-forge", "-p", folder, f"python={version}")
    return folder / "bin/python"


def require(is_there, name):
    if not is_there:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}")


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    run("git", "clone", ROOT, folder / "clone")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, folder / "clone")
    return {"wheel": next(folder.glob("*.whl")), "git": f"git+{(folder / 'clone').as_uri()}"}


@pytest.mark.parametrize(
    ("version", "source"),
    [("3.11.0", "wheel"), ("3.12", "git"), ("3.13", "wheel"), ("3.14", "wheel")],
)
def test_the_demo_runs_from_a_read_only_installation(sources, tmp_path, wiki, version, source):
    home, work = tmp_path / "env", tmp_path / "my földer 東京"
    run(python(version, tmp_path / "python"), "-m", "venv", home)
    run(
        home / "bin/pip",
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "constraints.txt",
        sources[source],
        *["pandas"] * (has_pandas := version == "3.13"),
    )
    # Permissions do not stop root, but a file in the place of each cache folder does.
    for package in ("crawler", "rank", "idmap", "reports", "wikisurf_core"):
        for module in home.glob(f"lib/*/site-packages/{package}/**/__init__.py"):
            module.with_name("__pycache__").touch()
    work.mkdir()
    (tmp_path / "tmp/wikisurf-kernels-99999999-killed/rank_0").mkdir(parents=True)
    (tmp_path / "tmp/wikisurf-kernels-99999999-killed/rank_0/kernel.push-1.py311.nbi").touch()
    env = {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "TMPDIR": tmp_path / "tmp"}
    env |= {"PYTHONPATH": LOOPBACK_ONLY, "REFUSED_HOSTS_FILE": os.environ["REFUSED_HOSTS_FILE"]}
    options = {"cwd": work, "env": env}
    assert run(home / "bin/wikisurf", "--version").startswith("wikisurf 1.")
    top = run(home / "bin/wikisurf", "run", "--demo", "--top", "3", **options)
    assert "Europe" in top and (work / "demo-data/reports/default/index.html").exists()
    run(
        home / "bin/wikisurf",
        "rank",
        "--dir",
        "demo-data",
        "--runner",
        "local",
        "--iterations",
        "1",
        **options,
    )
    assert "1 Chess" in run(home / "bin/python", "-c", api_examples(wiki, has_pandas), **options)
    run(home / "bin/python", "-c", NEAR_MISSES, **options)
    assert list(home.glob("lib/*/site-packages/wikisurf/py.typed"))
    pages = {
        path.name for path in ROOT.glob("reports/*/*") if path.suffix in (".html", ".css", ".js")
    }
    assert pages <= {path.name for path in home.glob("lib/*/site-packages/reports/*/*")}
    assert list((tmp_path / "tmp").iterdir()) == []
    shutil.rmtree(home)


def test_make_demo_works_with_the_systems_own_python(tmp_path):
    require(Path("/usr/bin/python3").exists(), "/usr/bin/python3")
    run("git", "clone", ROOT, tmp_path / "clone")
    make = "make", "--directory", tmp_path / "clone", "PYTHON=/usr/bin/python3", "VENV=.venv"
    run(*make, "install")
    guard = {"PYTHONPATH": LOOPBACK_ONLY, "REFUSED_HOSTS_FILE": os.environ["REFUSED_HOSTS_FILE"]}
    assert "Europe            0.016965" in run(*make, "demo", env=guard)


@pytest.mark.parametrize("is_pinned", [True, False], ids=["pinned", "newest"])
@pytest.mark.parametrize(
    ("platform", "version"),
    [pair for pair in product(PLATFORMS, VERSIONS) if pair not in WITHOUT_NUMBA],
)
def test_no_platform_needs_a_compiler(platform, version, is_pinned):
    chosen = run(
        *(sys.executable, "-m", "uv", "pip", "compile", ROOT / "pyproject.toml"),
        *("--python-platform", platform, "--python-version", version),
        *("--only-binary", ":all:", "--no-binary", "sqlitedict"),  # That one is pure Python.
        *("--constraint", ROOT / "constraints.txt") * is_pinned,
        env={"MACOSX_DEPLOYMENT_TARGET": "14.0"},
    )
    assert "\nnumba==" in chosen
