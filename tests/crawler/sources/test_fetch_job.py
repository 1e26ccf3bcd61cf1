import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from crawler import CrawlSettings
from crawler.net.limits import limits_for
from crawler.sources.fetch_job import FetchJob, share_of
from tests.support.commands import snapshot
from tests.support.graphs import linked_pages


@pytest.mark.integration
def test_tasks_share_the_budget_and_give_the_ordinary_crawl(wikisurf, wiki):
    server = wiki(
        linked_pages(40),
        redirects={"Page 3": "Page 4"},
        categories={"Page 4": ["A", "B"]},
        hidden={"B"},
    )
    options = "crawl", "--site", server.site, "--seeds", "all", "--max-depth", 0, "--connections", 3
    wikisurf(*options, "--dir", "plain")
    refusals, server.log = count(), []
    server.interfere = lambda s: (
        s.title == "Page 9" and not next(refusals) and (429, {"Retry-After": 1}, "")
    )
    wikisurf(*options, "--fetch-runner", "local", "--rate", 19)
    for name in ("records.txt", "redirects.tsv", "categories.jsonl"):
        assert snapshot("data/crawl")[name] == snapshot("plain/crawl")[name]
    assert not list(Path("data/crawl").glob("*/"))
    times = [seen.time for seen in server.log if seen.title]
    assert all(later - time > 0.85 for time, later in zip(times, times[19:], strict=False))
    first, second = (seen.time for seen in server.log if seen.title == "Page 9")
    assert second - first >= 1 and server.most_at_once <= 3


@pytest.mark.parametrize("tasks", [1, 2, 3, 4])
def test_all_tasks_together_stay_within_wikimedias_limits(tasks):
    limits = limits_for(
        "https://en.wikipedia.org", CrawlSettings(contact="a@b.org", rate=99, connections=99)
    )
    share = share_of(limits, tasks, 0)
    assert tasks * share.connections < 10 and tasks / share.page_interval + tasks - 1 < 20
    assert FetchJob([]).jobconf()["mapreduce.map.speculative"] == "false"


def test_a_fetch_job_does_not_follow_links(wikisurf):
    assert "--max-depth 0" in wikisurf("crawl", "--fetch-runner", "local", code=1).err


def test_a_task_needs_neither_numpy_nor_numba():
    program = "import sys; sys.modules['numpy'] = None; import crawler.sources.fetch_job"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
