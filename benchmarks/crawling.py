"""Pages a second on saved Wikipedia pages, served on loopback with no rate limit."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import unquote

from benchmarks import crawl_peers
from benchmarks.measuring import call, require, show, target

SHARED = Path("../shared").resolve()
SEEDS = SHARED / "data/pages-2024/seeds.txt"
FEWEST_SEEDS = 10
MOST_DIFFERING_LINKS = 0.001

Links = dict[str, set[str]]


def with_wikisurf(site: str, seeds: str, folder: str) -> float:
    """The whole stage: siteinfo, robots.txt, the state, redirect look-ups and the records."""
    import crawler.walk.page_crawl  # noqa: F401  (The peers' imports are not timed either.)
    from crawler import CrawlSettings, crawl

    started = time.perf_counter()
    crawl(Path(folder), CrawlSettings(site, seeds=seeds, max_depth=0, links="content"))
    return time.perf_counter() - started


def saved_links(crawl: Path, peers_file: Path | None = None) -> Links:
    """Ours, or a peer's. The peers resolve no redirect, and keep links to any namespace."""

    def title(url: str) -> str:
        name = unquote(url.partition("/wiki/")[2].partition("#")[0].partition("?")[0])
        return name[:1].upper() + name[1:]

    def pairs(name: str) -> list[list[str]]:
        return [line.split("\t") for line in (crawl / name).read_text("utf-8").splitlines()]

    redirects = {title(alias): title(page) for alias, page in pairs("redirects.tsv")}
    ours = {page: links.split("'")[1::2] for page, links in pairs("records.txt")}
    found = {}
    for url, hrefs in (json.loads(peers_file.read_text()) if peers_file else ours).items():
        page, *links = (redirects.get(name, name) for name in map(title, [url, *hrefs]))
        found[page] = {link for link in links if ":" not in link} - {page}
    return found


def compare_links(name: str, ours: Links, theirs: Links) -> None:
    require(ours.keys() == theirs.keys(), f"{name} has other pages")
    links = sum(map(len, ours.values()))
    differing = sum(len(ours[page] ^ theirs[page]) for page in ours)
    show(f"links on which {name} differs", f"{differing:,} of {links:,}")
    require(differing <= links * MOST_DIFFERING_LINKS, f"{name} has other links")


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
    seeds, titles = folder / "seeds.txt", SEEDS.read_bytes().splitlines(keepends=True)
    seeds.write_bytes(b"".join(titles[: max(FEWEST_SEEDS, int(len(titles) * scale))]))
    command = [sys.executable, SHARED / "tools/replay.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            site = server.stdout.readline().strip()
            contenders = {
                "wikisurf": call(with_wikisurf, site, seeds, folder / "crawl"),
                "Scrapy": call(crawl_peers.with_scrapy, site, seeds, folder / "Scrapy"),
                "Beautiful Soup": call(
                    crawl_peers.with_soup, site, seeds, folder / "Beautiful Soup"
                ),
            }
            stopping = seconds_to_stop(site, folder / "stopped")
        finally:
            server.kill()
    ours = saved_links(folder / "crawl")
    for name in ("Scrapy", "Beautiful Soup"):
        compare_links(name, ours, saved_links(folder / "crawl", folder / name))
    rates = {name: len(ours) / done.result for name, done in contenders.items()}
    for name, rate in rates.items():
        show(name, f"{rate:7.1f} pages/s, peak {contenders[name].peak_bytes / 1e6:,.0f} MB")
    for name, goal in (("Scrapy", 4), ("Beautiful Soup", 10)):
        target(f"times faster than {name}", rates["wikisurf"] / rates[name], at_least=goal)
    return target("seconds from Ctrl-C to exit", stopping, at_most=2)
