"""A crawl of 500,000 pages that discovers 6M URLs, on a simulated site.

Fetching and parsing cost the same for every page, so they are replaced by a generator. The walk,
the state, the redirect look-ups and the records are the real ones. The generator's own
time is the yardstick for theirs, so that a change in the machine's speed is not taken for growth.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.measuring import call, show, target
from crawler import CrawlSettings, crawl
from crawler.net.robots import Robots
from crawler.store.outcomes import Outcome, OutcomeKind, Outcomes, categories, page
from crawler.walk.lookups import LookUps, resolve_uncrawled
from crawler.walk.seeds import read_seed_file, usable_slugs
from wikisurf_core.wiki.builtin import builtin_wiki
from wikisurf_core.wiki.page_props import PageProps

SITE = "http://127.0.0.1"
PAGES, TITLES, LINKS_PER_PAGE = 500_000, 6_100_000, 100
ONE_REDIRECT_IN = 5


class SimulatedSite:
    batch_size = 500

    def __init__(self, titles: int) -> None:
        self.titles, self.first_fetch, self.last_look_up, self.seconds = titles, 0.0, 0.0, 0.0

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        self.first_fetch = self.first_fetch or time.perf_counter()
        for slug in slugs:
            started, number = time.perf_counter(), _number(slug)
            targets = self.titles * np.random.default_rng(number).random(LINKS_PER_PAGE) ** 2
            links = map(_slug, targets.astype(int).tolist())
            outcome = _redirect(number) or _crawled(links, number)
            self.seconds += time.perf_counter() - started
            yield {slug: outcome}

    def look_up(self, api: object, slugs: Sequence[str]) -> Outcomes:
        return {slug: _redirect(_number(slug)) or _page((), _number(slug)) for slug in slugs}


def _slug(number: int) -> str:
    return f"Some_article_title_{number}"


def _number(slug: str) -> int:
    return int(slug.rpartition("_")[2])


def _page(links: Iterable[str], number: int) -> Outcome:
    props = PageProps(f"Q{number + 1}", f"Short description of number {number}")
    return page(links, number + 1)._replace(props=props)


def _crawled(links: Iterable[str], number: int) -> Outcome:
    names = (f"Some category {number % count}" for count in (101, 5003, 70001))
    return _page(links, number)._replace(categories=categories(names, hidden=()))


def _redirect(number: int) -> Outcome | None:
    return (
        Outcome(OutcomeKind.REDIRECT, _slug(number - 1)) if number % ONE_REDIRECT_IN == 1 else None
    )


def simulate(folder: str, pages: int, titles: int) -> dict[str, object]:
    site, started, times = SimulatedSite(titles), time.perf_counter(), {}

    def progress(task: str, done: int, total: int | None) -> None:
        if task == "crawling":
            times.setdefault(done * 10 // pages, (time.perf_counter(), site.seconds))

    def resolve(*arguments: Any) -> LookUps:
        """All that follows the look-ups is choosing the records and writing them."""
        looked_up = resolve_uncrawled(*arguments)
        site.last_look_up = time.perf_counter()
        return looked_up

    with (
        mock.patch("crawler.walk.page_crawl.discover", return_value=builtin_wiki(SITE)),
        mock.patch("crawler.walk.page_crawl.fetch_robots", return_value=Robots("")),
        mock.patch("crawler.walk.page_crawl._source", return_value=site),
        mock.patch("crawler.walk.lookups.look_up", site.look_up),
        mock.patch("crawler.walk.page_crawl.resolve_uncrawled", side_effect=resolve) as resolving,
    ):
        settings = CrawlSettings(SITE, seed=(_slug(0),), max_pages=pages)
        crawl(Path(folder), settings, progress=progress)
    return {
        "records": time.perf_counter() - site.last_look_up,
        "tenths": np.diff(sorted(times.values()), axis=0).tolist(),
        "resumed": site.first_fetch - started,
        "urls": len(resolving.call_args.args[1].frontier),
    }


def read_seeds(path: str) -> int:
    wiki = builtin_wiki(SITE)
    return len(usable_slugs(read_seed_file(Path(path), wiki), wiki))


def run(folder: Path, scale: float) -> None:
    pages, titles = int(PAGES * scale), int(TITLES * scale)
    seeds = folder / "seeds.csv"
    rows = (f"{number},{SITE}/wiki/{_slug(number)}_%C3%A9\r\n" for number in range(pages))
    seeds.write_text("position,url\r\n" + "".join(rows), encoding="utf-16", newline="")
    reading = call(read_seeds, seeds)
    show(f"reading {reading.result:,} seeds from a UTF-16 CSV file", reading)
    first = call(simulate, folder / "crawl", pages, titles)
    show(f"{pages:,} pages, {first.result['urls']:,} URLs", first)
    show("  of which choosing and writing the records", f"{first.result['records']:7.2f} s")
    whole, generating = np.array(first.result["tenths"]).T
    own = whole - generating
    show("ms a page, by tenth of the crawl", np.round(own / pages * 1e4, 2))
    show("the same, as a multiple of the generator's", np.round(own / generating, 1))
    resumed = call(simulate, folder / "crawl", pages + 100, titles)
    show("100 pages more, to the new records", resumed)
    show("  of which choosing and writing the records", f"{resumed.result['records']:7.2f} s")
    target("peak memory, GB", max(first.peak_bytes, resumed.peak_bytes) / 1e9, at_most=2)
    target("seconds to resume", resumed.result["resumed"], at_most=60)
