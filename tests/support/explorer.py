"""`wikisurf serve` in a process of its own, or its application in this one."""

import signal
from contextlib import contextmanager
from pathlib import Path

from pipeline.cli.serve import OpenRankings
from pipeline.workdir.folder import WorkFolder
from reports.explorer.server import application
from tests.support.commands import start


@contextmanager
def serving(*options):
    """Yields the address."""
    with start("serve", "--port", 0, *options) as server:
        try:
            address = server.stdout.readline().strip()
            assert address, server.stderr.read()
            yield address
        finally:
            server.send_signal(signal.SIGINT)
            told = server.stderr.read()
    assert server.returncode == 130 and "Traceback" not in told and told.endswith("Stopped.\n"), (
        told
    )


def client(name="default"):
    return application(OpenRankings(WorkFolder(Path("data")), name)).test_client()
