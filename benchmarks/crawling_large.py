"""A crawl of 500,000 pages that discovers 6M URLs, on a simulated site.

Fetching and parsing cost the same for every page, so they are replaced by a generator. The walk,
the state and the records are the real ones.
"""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.measuring import call, show, target
from crawler import CrawlSettings, crawl
from crawler.builtin_wikis import builtin_wiki
from crawler.outcomes import Outcomes, page

SITE = "http://127.0.0.1"
PAGES, TITLES, LINKS_PER_PAGE = 500_000, 6_100_000, 100


class SimulatedSite:
    batch_size = 500

    def __init__(self, titles: int) -> None:
        self.titles, self.first_fetch = titles, 0.0

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        self.first_fetch = self.first_fetch or time.perf_counter()
        for slug in slugs:
            number = int(slug.rpartition("_")[2])
            targets = self.titles * np.random.default_rng(number).random(LINKS_PER_PAGE) ** 2
            links = (f"Some_article_title_{n}" for n in targets.astype(int).tolist())
            yield {slug: page(links, number + 1)}


def simulate(folder: str, pages: int, titles: int) -> dict[str, object]:
    site, started, times, discovered = SimulatedSite(titles), time.perf_counter(), {}, []

    def progress(task: str, done: int, total: int | None) -> None:
        times[done * 10 // pages] = times.get(done * 10 // pages) or time.perf_counter()

    def count(api: object, walk: object, *rest: object) -> None:
        discovered.append(sum(1 for _ in walk.frontier.by_in_links()))

    with (
        mock.patch("crawler.pages.discover", return_value=builtin_wiki(SITE)),
        mock.patch("crawler.pages._source", return_value=site),
        mock.patch("crawler.pages.resolve_uncrawled", count),
    ):
        settings = CrawlSettings(SITE, seed=("Some article title 0",), max_pages=pages)
        crawl(Path(folder), settings, progress=progress)
    tenths = np.diff(sorted(times.values())) / (pages / 10)
    return {"tenths": tenths.tolist(), "resumed": site.first_fetch - started, "urls": discovered[0]}


def run(folder: Path, scale: float) -> None:
    pages, titles = int(PAGES * scale), int(TITLES * scale)
    first = call(simulate, folder, pages, titles)
    show(f"{pages:,} pages, {first.result['urls']:,} URLs", first)
    tenths = first.result["tenths"]
    show("ms a page, by tenth of the crawl", " ".join(f"{cost * 1e3:.2f}" for cost in tenths))
    resumed = call(simulate, folder, pages + 100, titles)
    target("peak memory, GB", max(first.peak_bytes, resumed.peak_bytes) / 1e9, at_most=2)
    target("seconds to resume", resumed.result["resumed"], at_most=60)
