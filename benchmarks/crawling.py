"""Pages a second on saved Wikipedia pages, served on loopback with no rate limit."""

import signal
import subprocess
import sys
import time
from pathlib import Path

from benchmarks import crawl_peers
from benchmarks.measuring import call, show, target

SHARED = Path("../shared").resolve()
SEEDS = SHARED / "data/pages-2024/seeds.txt"


def with_wikisurf(site: str, seeds: str, folder: str) -> tuple[int, float]:
    """The whole stage: siteinfo, robots.txt, the state, redirect look-ups and the records."""
    import crawler.walk.page_crawl  # noqa: F401  (The peers' imports are not timed either.)
    from crawler import CrawlSettings, crawl

    started = time.perf_counter()
    crawl(Path(folder), CrawlSettings(site, seeds=seeds, max_depth=0, links="content"))
    return len(Path(seeds).read_text(encoding="utf-8").splitlines()), time.perf_counter() - started


def seconds_to_stop(site: str, folder: Path) -> float:
    options = ["--site", site, "--seeds", SEEDS, "--dir", folder, "--rate", "20"]
    command = [sys.executable, "-m", "pipeline", "crawl", *options]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        started = time.perf_counter()
    return time.perf_counter() - started


def run(folder: Path, scale: float) -> None:
    if not SEEDS.exists():
        return show("skipped", f"needs the saved pages in {SHARED}")
    command = [sys.executable, SHARED / "tools/replay.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            site = server.stdout.readline().strip()
            contenders = {
                "wikisurf": call(with_wikisurf, site, SEEDS, folder / "crawl"),
                "Scrapy": call(crawl_peers.with_scrapy, site, SEEDS),
                "requests and Beautiful Soup": call(crawl_peers.with_soup, site, SEEDS),
            }
            stopping = seconds_to_stop(site, folder / "stopped")
        finally:
            server.kill()
    rates = {name: done.result[0] / done.result[1] for name, done in contenders.items()}
    for name, rate in rates.items():
        show(name, f"{rate:7.1f} pages/s, peak {contenders[name].peak_bytes / 1e6:,.0f} MB")
    for name, goal in (("Scrapy", 4), ("requests and Beautiful Soup", 10)):
        target(f"times faster than {name}", rates["wikisurf"] / rates[name], at_least=goal)
    return target("seconds from Ctrl-C to exit", stopping, at_most=2)
