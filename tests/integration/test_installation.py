"""Installed as a user would, outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import LOOPBACK_ONLY, ROOT
from tests.support.manual import api_examples

pytestmark = [pytest.mark.integration, pytest.mark.installs]

# Taken before any test changes it: pip needs the user's proxy, and no guard against the network.
ENVIRONMENT = dict(os.environ)


def run(*command, **options):
    clean = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"}
    env = clean | options.pop("env", {})
    done = subprocess.run(command, capture_output=True, text=True, env=env, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [
        *sorted(pyenv.glob(f"versions/{version}.*/bin/python")),
        shutil.which(f"python{version}"),
    ]
    if not found[0]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs Python {version}")
    return found[0]


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    run("git", "clone", ROOT, folder / "clone")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, folder / "clone")
    return {"wheel": next(folder.glob("*.whl")), "git": f"git+{(folder / 'clone').as_uri()}"}


@pytest.mark.parametrize(
    ("version", "source"), [("3.11", "wheel"), ("3.12", "git"), ("3.13", "wheel")]
)
def test_the_demo_runs_from_a_read_only_installation(sources, tmp_path, wiki, version, source):
    home, work = tmp_path / "env", tmp_path / "my földer 東京"
    run(python(version), "-m", "venv", home)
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
    for package in ("crawler", "rank", "idmap", "reports"):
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
    assert list(home.glob("lib/*/site-packages/wikisurf/py.typed"))
    pages = {
        path.name for path in ROOT.glob("reports/*/*") if path.suffix in (".html", ".css", ".js")
    }
    assert pages <= {path.name for path in home.glob("lib/*/site-packages/reports/*/*")}
    assert list((tmp_path / "tmp").iterdir()) == []
    shutil.rmtree(home)
