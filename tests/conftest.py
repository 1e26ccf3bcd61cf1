import gc
import os
import runpy
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from hypothesis import HealthCheck, settings

from pipeline.main import run_command
from tests.support.commands import LOOPBACK_ONLY, SHARED, Result
from tests.support.fake_wiki import FakeWiki

pytest_plugins = ["tests.support.savings"]

gc.set_threshold(100_000)  # As the command does.
settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, max_examples=40,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=600)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session", autouse=True)
def refused_hosts_file(tmp_path_factory):
    """Guards this process and every Python process that it starts."""
    path = tmp_path_factory.mktemp("guard") / "refused"
    path.touch()
    os.environ["REFUSED_HOSTS_FILE"] = str(path)
    search_path = filter(None, [str(LOOPBACK_ONLY), os.environ.get("PYTHONPATH")])
    os.environ["PYTHONPATH"] = os.pathsep.join(search_path)
    runpy.run_path(LOOPBACK_ONLY / "sitecustomize.py")
    return path


@pytest.fixture(autouse=True)
def only_loopback(refused_hosts_file, monkeypatch):
    # A proxy on loopback would pass a request on to anywhere.
    for variable in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(variable)
    yield
    refused = refused_hosts_file.read_text()
    refused_hosts_file.write_text("")
    assert not refused, f"the test tried to reach:\n{refused}"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """No test sees the checkout's config.yaml or the developer's variables."""
    monkeypatch.chdir(tmp_path)
    for variable in [name for name in os.environ if name.startswith(("WIKISURF_", "SLURM_"))]:
        monkeypatch.delenv(variable)


@pytest.fixture(scope="session")
def public_data():
    if not (SHARED / "data").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs the data in {SHARED}")
    return SHARED / "data"


@pytest.fixture(scope="session")
def replay(public_data):
    """Call it for a server of the saved Wikipedia pages."""

    @contextmanager
    def serve(*options):
        command = [sys.executable, SHARED / "tools/replay.py", *map(str, options)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                yield server.stdout.readline().strip()
            finally:
                server.kill()

    return serve


@pytest.fixture
def wikisurf(capsys):
    """Runs a command in this process, and checks its exit code."""

    def run(*arguments, code=0):
        capsys.readouterr()
        actual = run_command(list(map(str, arguments)))
        result = Result(*capsys.readouterr())
        assert actual == code, result.err
        assert "Traceback" not in result.err and "unexpected" not in result.err, result.err
        return result

    return run


@pytest.fixture
def wiki():
    """Call it for a wiki on loopback: `wiki({"A": ["B"]}, redirects={"C": "A"})`."""
    with ExitStack() as stack:
        yield lambda pages, **options: stack.enter_context(FakeWiki(pages, **options))
