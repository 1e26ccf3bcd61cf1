"""Fetching as a map-only mrjob job, with the crawler's own fetch and extract code.

An input line is one task's whole share of the titles. So however the runner splits its input, no
more tasks fetch at once than there are lines, and each keeps to its part of the rate limit.
"""

import hashlib
import json
import math
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mrjob.job import MRJob
from mrjob.protocol import StandardJSONProtocol, StandardJSONValueProtocol

from crawler.net.client import Client
from crawler.net.limits import Limits
from crawler.net.robots import Robots
from crawler.settings import CrawlSettings
from crawler.sources.html_source import HtmlSource
from crawler.store.outcomes import (
    FAILURES_IN_A_ROW,
    Outcome,
    OutcomeKind,
    Outcomes,
    outcome_from_json,
)
from wikisurf_core.wiki.rules import Wiki

MOST_TASKS = 4


class FetchJob(MRJob):
    INPUT_PROTOCOL = StandardJSONValueProtocol
    OUTPUT_PROTOCOL = StandardJSONProtocol

    def jobconf(self) -> dict[str, str]:
        # Hadoop would start a second copy of a slow task, which would ask for the same pages again
        # and exceed the rate limit.
        return {**super().jobconf(), "mapreduce.map.speculative": "false"}

    def mapper(self, _: None, share: dict[str, Any]) -> Iterator[tuple[str, Outcome]]:
        settings, wiki = CrawlSettings(**share["settings"]), Wiki.from_json(share["wiki"])
        waiting, failures = set(share["slugs"]), 0
        with Client(
            wiki.origin, Limits(**share["limits"]), share["agent"], settings.proxy, share["logins"]
        ) as client:
            source = HtmlSource(client, wiki, Robots(share["robots"]), settings)
            for outcomes in source.fetch(share["slugs"]):
                # Hadoop kills a silent task, and a Retry-After can be long.
                self.set_status(f"{len(waiting)} pages to go")
                waiting -= outcomes.keys()
                yield from outcomes.items()
                for outcome in outcomes.values():
                    failures = failures + 1 if outcome.kind == OutcomeKind.FAILED else 0
                    if failures >= FAILURES_IN_A_ROW:
                        yield from ((slug, outcome) for slug in waiting)
                        return


class JobSource:
    # A job's pages are saved when it ends, so this many are the most that a crash can cost.
    batch_size = 10_000

    def __init__(
        self,
        client: Client,
        wiki: Wiki,
        robots: Robots,
        settings: CrawlSettings,
        mrjob_args: Sequence[str],
        folder: Path,
    ) -> None:
        self._tasks = min(client.limits.connections, MOST_TASKS)
        self._args = [f"--runner={settings.fetch_runner}", *mrjob_args]
        place = f"{socket.gethostname()} {folder.resolve()}".encode(errors="replace")
        self._remote_name = f"wikisurf-{hashlib.sha256(place).hexdigest()[:16]}"
        self._context = {
            "settings": asdict(settings),
            "wiki": wiki.to_json(),
            "robots": robots.text,
            "agent": client.agent,
            "logins": client.logins,
            "limits": asdict(share_of(client.limits, self._tasks, robots.crawl_delay)),
        }

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        parent = FetchJob(self._args).options.local_tmp_dir
        with (
            TemporaryDirectory(prefix="wikisurf-", dir=parent) as scratch,
            self._cluster_scratch(scratch) as on_cluster,
        ):
            inputs = [Path(scratch, f"share-{n}") for n in range(min(self._tasks, len(slugs)))]
            for number, path in enumerate(inputs):
                share = self._context | {"slugs": slugs[number :: self._tasks]}
                path.write_text(json.dumps(share) + "\n")
            args = [*self._args, *on_cluster, f"--local-tmp-dir={scratch}"]
            job = FetchJob([*args, *map(str, inputs)])
            with job.make_runner() as runner:
                runner.run()
                results = list(job.parse_output(runner.cat_output()))
        # Failures come last: many in a row stop the crawl, and the pages must be saved by then.
        for slug, value in sorted(results, key=lambda result: result[1][0] == OutcomeKind.FAILED):
            yield {slug: outcome_from_json(value)}

    @contextmanager
    def _cluster_scratch(self, local: str) -> Iterator[list[str]]:
        """Yield the mrjob options for a temporary folder on Hadoop, and remove the folder after.

        The folder is named after the crawl, so each job also removes what a killed job left.
        """
        job = FetchJob([*self._args, "--cleanup=NONE", local])
        with job.make_runner() as runner:
            if runner.alias != "hadoop":
                yield []
                return
            # mrjob has no public way to tell what it made of its options and of mrjob.conf.
            remote = f"{runner._hadoop_tmp_dir.rpartition('/')[0]}/{self._remote_name}"
            try:
                yield [f"--hadoop-tmp-dir={remote}"]
            finally:
                # If the cluster is down, this error must not hide the job's own.
                with suppress(OSError):
                    runner.fs.rm(remote)


def share_of(limits: Limits, tasks: int, crawl_delay: float) -> Limits:
    """One task's part of the limits: a little less than its share, as tasks may ask in bursts."""
    interval = max(limits.page_interval, crawl_delay)
    rate = 1 / interval if interval else math.inf
    together = max(rate - tasks + 1, rate / 2)
    return replace(limits, connections=limits.connections // tasks, page_interval=tasks / together)


if __name__ == "__main__":
    FetchJob.run()
