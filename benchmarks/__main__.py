"""python -m benchmarks [NAME…] [--scale S]"""

import importlib
import os
import platform
import tempfile
from pathlib import Path

import click

USUAL = ("ranking", "crawling", "converting", "edge_list", "dumps", "reporting")
LONG = ("ranking_large", "crawling_large", "clusters", "engines")


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(USUAL + LONG))
@click.option("--scale", default=1.0, show_default=True, help="Multiplies each input's size.")
def main(names: tuple[str, ...], scale: float) -> None:
    """Run the named benchmarks; by default, all but the long ones."""
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Start-up is measured as users have it.
    # Not the system's temporary folder, which may be in memory.
    Path("bench-data").mkdir(exist_ok=True)
    for name in names or USUAL:
        print(f"\n== {name} ==", flush=True)
        with tempfile.TemporaryDirectory(dir="bench-data") as folder:
            importlib.import_module(f"benchmarks.{name}").run(Path(folder).resolve(), scale)


main()
