"""`--demo`: the ordinary pipeline on a small made-up wiki."""

import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from crawler import CrawlSettings
from crawler.settings import ALL
from pipeline.config.options import DEMO_DIR, FETCH, FOLDER, INPUT, OF_CRAWL
from pipeline.config.request import Request
from pipeline.errors import SettingError
from wikisurf_core.system.sharing import IS_WINDOWS
from wikisurf_core.system.shell import quoted
from wikisurf_core.system.spelling import option, options

log = logging.getLogger(__name__)

# The server takes any free port and is used as a proxy, so the pages' URLs never change.
DEMO_SITE = "http://demo.localhost"


def demo_request(request: Request) -> Request:
    """Ignore the crawl settings in config.yaml and variables, which are for a real wiki."""
    if request.flags & {"site", "source", "input"}:
        raise SettingError(
            f"{options(demo=True)} crawls its own wiki's pages; leave out {option('site')}, "
            f"{option('source')} and {option('input')}"
        )
    ignored = request.given(FOLDER, *OF_CRAWL, FETCH, INPUT).keys() - request.flags
    request = request.without(*ignored).with_flag("site", DEMO_SITE)
    log.info("demo: this wiki is made up, and is served on this machine")
    return request if "dir" in request.flags else request.with_flag("dir", DEMO_DIR)


def with_whole_tree(settings: CrawlSettings) -> CrawlSettings:
    """If the crawl takes every page anyway, let it list all subcategories too, for --category."""
    chosen = settings.seeds, settings.seed, settings.seed_category, settings.max_pages
    if any(chosen) or settings.max_depth is not None or settings.namespaces != ("0",):
        return settings
    return replace(settings, seeds=ALL, seed_category=("Topics#all",))


@contextmanager
def serve_demo() -> Iterator[str]:
    from pipeline.demo.server import serve

    with serve() as address:
        yield address


def say_goodbye(serve_command: str) -> None:
    # After `make demo`, the command is not yet on the PATH.
    activate, real = Path(sys.prefix, "bin", "activate"), "wikisurf run --contact you@example.org"
    first = ""
    if not IS_WINDOWS:
        real = f"make run CONTACT=you@example.org\n  (or: {real})"
        if activate.exists() and not shutil.which("wikisurf"):
            first = f"source {quoted(os.path.relpath(activate))}\n  "
    elif not shutil.which("wikisurf"):
        program = f"{quoted(sys.executable)} -m pipeline"
        real, serve_command = (c.replace("wikisurf", program, 1) for c in (real, serve_command))
    log.info(
        "\nThat ranking is of a made-up wiki. For the real Wikipedia, with your own address:\n"
        f"  {real}\nTo search this ranking and click through it in a browser:\n"
        f"  {first}{serve_command}"
    )
