"""python -m benchmarks [NAME…] [--scale S]"""

import importlib
import os
import platform
import tempfile
from multiprocessing import get_context
from pathlib import Path

import click

USUAL = (
    "ranking",
    "crawling",
    "converting",
    "edge_list",
    "dumps",
    "wikitext",
    "categories",
    "joining",
    "reporting",
    "in_python",
    "quality",
)
LONG = (
    "ranking_large",
    "jumping",
    "crawling_large",
    "wikitext_large",
    "clusters",
    "engines",
    "spark",
    "hosts",
    "web_scale",
)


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
            # In a process of its own, a benchmark leaves no memory or settings to the next.
            run = importlib.import_module(f"benchmarks.{name}").run
            process = get_context("spawn").Process(target=run, args=(Path(folder).resolve(), scale))
            process.start()
            process.join()
        if process.exitcode:
            raise SystemExit(process.exitcode)


if __name__ == "__main__":
    main()
