"""Debian's MariaDB, on a socket of its own."""

import getpass
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def mariadb(statements):
    """Yields the options with which a client connects."""
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as folder:
        socket = Path(folder, "socket")
        where = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}"]
        subprocess.run(["mariadb-install-db", *where], check=True, capture_output=True)
        command = ["/usr/sbin/mariadbd", *where, f"--socket={socket}", "--skip-networking"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
            try:
                while not socket.exists() and server.poll() is None:
                    time.sleep(0.1)
                options = ["--no-defaults", f"--socket={socket}"]
                subprocess.run(["mariadb", *options], input=statements.encode(), check=True)
                yield options
            finally:
                server.terminate()
