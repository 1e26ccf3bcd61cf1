"""The explorer over HTTP, with SciPy's breadth-first search as the peer of its paths."""

import json
import re
import subprocess
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np

from benchmarks.measuring import IS_TRIAL, call, command_of, require, show, target

PEER_PATHS, CLIENTS = 5, 20
QUERIES = 20 if IS_TRIAL else 200
OTHER = "hubs"
"""The name of a second ranking in the folder."""
Query = dict[str, object]


class Client:
    def __init__(self, address: str) -> None:
        self._address, self._opener = address, build_opener(ProxyHandler({}))

    def opened(self, view: str, parameters: Query) -> Any:
        return self._opener.open(f"{self._address}{view}?{urlencode(parameters)}")

    def get(self, view: str, parameters: Query) -> Any:
        with self.opened(view, parameters) as reply:
            return json.load(reply) if view.startswith("api/") else reply.read()

    def seconds(self, view: str, queries: Iterable[Query]) -> list[float]:
        times = []
        for parameters in queries:
            started = time.perf_counter()
            self.get(view, parameters)
            times.append(time.perf_counter() - started)
        return times


def run(work: Path, converting_seconds: float) -> None:
    started, peak, is_done = time.perf_counter(), 0, False

    def watch_memory() -> None:
        nonlocal peak
        while not is_done and server.poll() is None:
            status = Path(f"/proc/{server.pid}/status").read_text()
            peak = max(peak, int(status.partition("RssAnon:")[2].split()[0]) * 1024)
            time.sleep(0.05)

    options: Any = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with (
        subprocess.Popen(command_of(work, "serve", "--port", 0), **options) as server,
        ThreadPoolExecutor() as pool,
    ):
        pool.submit(watch_memory)
        try:
            client = Client(server.stdout.readline().strip())
            seconds = time.perf_counter() - started
            size = sum(path.stat().st_size for path in work.glob("cache/indexes/*"))
            show("serve, building its indexes", f"{seconds:7.2f} s, {size / 1e9:.2f} GB of files")
            target("  over converting", seconds / converting_seconds, at_most=1)
            show("  peak memory so far, beyond mapped files", f"{peak / 1e9:7.2f} GB")
            ask(client, work)
        finally:
            is_done = True
            server.terminate()
    target("server's peak memory beyond mapped files, GB", peak / 1e9, at_most=1)


def requests_of_each_kind(client: Client, pages: int) -> dict[str, tuple[str, list[Query]]]:
    """What a reader might ask about pages drawn at random, and about the best ones."""
    random, fields = np.random.default_rng(1), "title,url,wikidata,categories,in_links"

    def rows(**asked: object) -> list[Any]:
        found: list[Any] = client.get("api/top", {"fields": fields, **asked})
        return found

    drawn = [rows(offset=at, limit=1)[0] for at in random.integers(0, pages, QUERIES).tolist()]
    titles, best = [row["title"] for row in drawn], rows(limit=QUERIES)
    hub = max(best, key=lambda row: row["in_links"])
    words = [re.findall(r"\w+", title.lower()) for title in titles]
    # A page's categories are mostly large ones, as a reader would meet them.
    topics = [str(random.choice(row["categories"])) for row in drawn if row["categories"]]
    globs = ("{:.6}*", "*{}", "*{:.7}*", "*{:.2}*", "[A-M]*{:.5}*")

    def typed(texts: Iterable[str]) -> list[str]:
        """Each is cut off after 1 to 12 letters, as the box for suggestions sends it."""
        return [text[: 1 + n % 12].lower() for n, text in enumerate(texts)]

    reordered, later = (typed(" ".join(some[part]) for some in words) for part in np.s_[::-1, 1:])
    pasted = [row["url" if n % 2 else "wikidata"] for n, row in enumerate(drawn)]
    patterns = [globs[n % 5].format(t[-9:] if n % 5 else t) for n, t in enumerate(titles)]
    kinds: dict[str, tuple[str, str, Iterable[object]]] = {
        "search by a title's first letters": ("suggestions", "q", typed(titles)),
        "search by its words in reverse": ("suggestions", "q", reordered),
        "search, with 100 results": ("search", "q", later),
        "search by URL or Wikidata id": ("api/search", "q", pasted),
        "near titles, for a wrong first letter": ("search", "q", [f"X{t[1:]}" for t in titles]),
        "search for a category": ("api/categories", "q", typed(topics)),
        "the list at any position": ("", "offset", random.integers(0, pages, QUERIES)),
        "the list beside another ranking": ("", "beside", [OTHER] * QUERIES),
        "the list of a category": ("", "category", topics),
        "the list with a word": ("", "words", [w[n % len(w)] for n, w in enumerate(words)]),
        "the list by a pattern": ("", "match", patterns),
        "a category's subcategories": ("categories", "in", topics),
        "a page": ("page", "title", titles),
        "one of the best pages": ("page", "title", [row["title"] for row in best]),
        f"the page with {hub['in_links']:,} in-links": ("page", "title", [hub["title"]] * QUERIES),
        "related pages": ("api/related", "title", titles),
    }
    return {
        label: (view, [{parameter: value} for value in values])
        for label, (view, parameter, values) in kinds.items()
    } | {"all shortest paths": ("path", [{"from": a, "to": b} for a, b in pairwise(titles)])}


def ask(client: Client, work: Path) -> None:
    pages = len(np.load(work / "graph/degrees.npy", "r"))
    show("front page, the first time", f"{client.seconds('', [{}])[0]:7.2f} s")
    asked = requests_of_each_kind(client, pages)
    show("ms at the 95th percentile:", "")
    for label, (view, queries) in asked.items():
        slowest = np.percentile(client.seconds(view, queries), 95)
        target(f"  {label}", 1000 * slowest, at_most=100)
    _download(client, pages, asked["the list of a category"][1])

    paths = asked["all shortest paths"][1]
    found = [client.get("api/paths", path) for path in paths[:PEER_PATHS]]
    ends = [
        [client.get("api/page", {"title": t})["doc_id"] for t in path.values()]
        for path in paths[:PEER_PATHS]
    ]
    peer_seconds, lengths = call(scipy_paths, work, ends).result
    ours = [len(answer["paths"][0]) if answer["count"] else 0 for answer in found]
    require(ours == lengths, "the paths' lengths differ from SciPy's")
    show("SciPy's breadth-first search, mean", f"{peer_seconds:7.2f} s")
    seconds = np.mean(client.seconds("api/paths", paths))
    target("all shortest paths, times faster than SciPy's one", peer_seconds / seconds, at_least=20)

    def mixed(number: int) -> list[float]:
        shares = ((view, queries[number::CLIENTS]) for view, queries in asked.values())
        return [seconds for share in shares for seconds in client.seconds(*share)]

    with ThreadPoolExecutor(CLIENTS) as pool:  # Any error ends the benchmark.
        times = np.concatenate(list(pool.map(mixed, range(CLIENTS))))
    show(
        f"{CLIENTS} clients at once",
        f"{len(times)} answers, no error, 95% in {np.percentile(times, 95):.2f} s",
    )


def _download(client: Client, pages: int, topics: list[Query]) -> None:
    waits = []
    for topic in topics[:40]:
        started = time.perf_counter()
        with client.opened("download", topic) as reply:
            reply.read(1)
            waits.append(time.perf_counter() - started)
            reply.read()
    slowest = 1000 * np.percentile(waits, 95)
    target("  the first bytes of a category's download", slowest, at_most=100)
    started = time.perf_counter()
    with client.opened("download", {}) as reply:
        begun = time.perf_counter() - started
        lines = sum(piece.count(b"\n") for piece in iter(lambda: reply.read(1 << 20), b""))
    require(lines == pages + 1, "the download lacks rows")
    seconds = time.perf_counter() - started
    show("downloading the whole list", f"{seconds:7.2f} s; it begins after {begun:.2f} s")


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
