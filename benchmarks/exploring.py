"""The explorer over HTTP, with SciPy's breadth-first search as the peer of its paths."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np

from benchmarks.measuring import call, require, show, target

QUERIES, PEER_PATHS, CLIENTS = 200, 5, 20


class Client:
    def __init__(self, address: str) -> None:
        self._address, self._opener = address, build_opener(ProxyHandler({}))

    def get(self, view: str, parameters: dict[str, object]) -> Any:
        with self._opener.open(f"{self._address}{view}?{urlencode(parameters)}") as reply:
            return json.load(reply) if view.startswith("api/") else reply.read()

    def seconds(self, view: str, queries: Iterable[dict[str, object]]) -> list[float]:
        times = []
        for parameters in queries:
            started = time.perf_counter()
            self.get(view, parameters)
            times.append(time.perf_counter() - started)
        return times


def run(work: Path, converting_seconds: float) -> None:
    command = sys.executable, "-m", "pipeline", "serve", "--port", "0", "--config", os.devnull
    started, peak, is_done = time.perf_counter(), 0, False

    def watch_memory() -> None:
        nonlocal peak
        while not is_done and server.poll() is None:
            status = Path(f"/proc/{server.pid}/status").read_text()
            peak = max(peak, int(status.partition("RssAnon:")[2].split()[0]) * 1024)
            time.sleep(0.05)

    options: Any = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with (
        subprocess.Popen([*command, "--dir", work], **options) as server,
        ThreadPoolExecutor() as pool,
    ):
        pool.submit(watch_memory)
        try:
            client = Client(server.stdout.readline().strip())
            seconds = time.perf_counter() - started
            size = sum(path.stat().st_size for path in work.glob("cache/indexes/*"))
            show("serve, building its indexes", f"{seconds:7.2f} s, {size / 1e9:.2f} GB of files")
            target("  over converting", seconds / converting_seconds, at_most=1)
            ask(client, work)
        finally:
            is_done = True
            server.terminate()
    target("server's peak memory beyond mapped files, GB", peak / 1e9, at_most=1)


def ask(client: Client, work: Path) -> None:
    random, pages = np.random.default_rng(1), len(np.load(work / "graph/degrees.npy", "r"))
    offsets = random.integers(0, pages, 2 * QUERIES).tolist()
    rows = [client.get("api/top", {"offset": offset, "limit": 1})[0] for offset in offsets]
    hub = max(client.get("api/top", {"limit": 100}), key=lambda row: row["in_links"])
    pairs = list(zip(rows[:QUERIES], rows[QUERIES:], strict=True))
    paths = [{"from": a["title"], "to": b["title"]} for a, b in pairs]
    show("front page, the first time", f"{client.seconds('', [{}])[0]:7.2f} s")
    asked: dict[str, tuple[str, list[dict[str, Any]]]] = {
        "search": (
            "api/search",
            [{"q": r["title"][: 1 + n % 12].lower()} for n, r in enumerate(rows)],
        ),
        "a page": ("page", [{"title": row["title"]} for row in rows[:QUERIES]]),
        f"the page with {hub['in_links']:,} in-links": ("page", [{"title": hub["title"]}] * 40),
        "a path": ("path", paths),
    }
    for label, (view, queries) in asked.items():
        slowest = np.percentile(client.seconds(view, queries), 95)
        target(f"{label}, ms at the 95th percentile", 1000 * slowest, at_most=100)

    ends = [(a["doc_id"], b["doc_id"]) for a, b in pairs[:PEER_PATHS]]
    peer_seconds, lengths = call(scipy_paths, work, ends).result
    found = [len(client.get("api/path", path)) for path in paths[:PEER_PATHS]]
    require(found == lengths, "the paths' lengths differ from SciPy's")
    show("SciPy's breadth-first search, mean", f"{peer_seconds:7.2f} s")
    ours = np.mean(client.seconds("api/path", paths))
    target("a path, times faster than SciPy", peer_seconds / ours, at_least=20)

    def mixed(number: int) -> list[float]:
        shares = ((view, queries[number::CLIENTS]) for view, queries in asked.values())
        return [seconds for share in shares for seconds in client.seconds(*share)]

    with ThreadPoolExecutor(CLIENTS) as pool:  # Any error ends the benchmark.
        times = np.concatenate(list(pool.map(mixed, range(CLIENTS))))
    show(
        f"{CLIENTS} clients at once",
        f"{len(times)} answers, no error, 95% in {np.percentile(times, 95):.2f} s",
    )


def scipy_paths(work: str, pairs: list[list[int]]) -> tuple[float, list[int]]:
    """The mean time of a search, without loading, and the number of pages on each path."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    from rank.blocks.rank_input import read_links

    pages = len(np.load(Path(work, "graph/degrees.npy"), "r"))
    parts = list(read_links(sorted(Path(work).glob("graph/rank-input/part-*")), pages))
    starts = np.concatenate([[0], *(part.out_degrees for part in parts)]).cumsum().astype(np.int32)
    targets = np.concatenate([part.targets for part in parts]).astype(np.int32)
    matrix = csr_array((np.ones(len(targets)), targets, starts), (pages, pages))
    started, lengths = time.perf_counter(), []
    for source, page in pairs:
        before, length = breadth_first_order(matrix, source)[1], 1
        while page != source and page >= 0:
            page, length = before[page], length + 1
        lengths.append(length if page == source else 0)
    return (time.perf_counter() - started) / len(pairs), lengths
