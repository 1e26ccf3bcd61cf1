"""A Windows Python under Wine. `make test-windows` calls `install`, and then `run`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.commands import ROOT

HOME = Path(sys.prefix, "windows")
PYTHON = HOME / "python"
SECONDS_ALLOWED = 1200  # A program that crashes under Wine does not end.


def install():
    if not (PYTHON / "python.exe").exists():
        conda = "--yes", "--quiet", "--platform", "win-64", "--channel", "conda-forge"
        subprocess.run(["micromamba", "create", *conda, "-p", PYTHON, "python=3.12"], check=True)
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)  # Wine would mistake it for Lib.
    (PYTHON / "DLLs/_wmi.pyd").unlink(missing_ok=True)  # Wine hangs in it.
    subprocess.run(
        [
            *(sys.executable, "-m", "uv", "pip", "install", "--quiet"),
            *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", "3.12"),
            *("--target", PYTHON / "Lib/site-packages", "--constraint", ROOT / "constraints.txt"),
            *("--requirement", ROOT / "pyproject.toml", "--extra", "test"),
        ],
        check=True,
    )


def run(arguments):
    """Call it in a network that has only loopback."""
    os.environ.update(
        WINEPREFIX=str(HOME / "prefix"),
        WINEDEBUG="-all",
        # No offers to download Mono or Gecko, no debugger, and Microsoft's own C library.
        WINEDLLOVERRIDES="mscoree=;mshtml=;winedbg.exe=d;ucrtbase=n,b",
        WINEPATH=f"Z:{PYTHON};Z:{PYTHON / 'Library/bin'}".replace("/", "\\"),
        PYTHONPATH=f"Z:{ROOT}".replace("/", "\\"),
    )
    _wine("wineboot", "--init")
    _wine("reg", "add", r"HKCU\Software\Wine", "/v", "Version", "/d", "win10", "/f")
    _wine(PYTHON / "python.exe", "-m", "pytest", *arguments)


def _wine(*command):
    # Python for Windows cannot start with a file or a terminal of Linux as its output.
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as relay:
        pass_on = {"stdin": subprocess.DEVNULL, "stdout": relay.stdin, "stderr": relay.stdin}
        try:
            subprocess.run(["wine", *command], check=True, timeout=SECONDS_ALLOWED, **pass_on)
        finally:  # Wine's services would keep the pipe open. This ends only those of our prefix.
            subprocess.run(["wineserver", "--kill"], check=False)


if __name__ == "__main__":
    run(sys.argv[1:])
