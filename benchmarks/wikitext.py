"""From a packed XML dump to the graph, beside `lbzip2 -t`; and the crawl beside its bare download.

By default the dumps are a thousandth and a hundredth of English Wikipedia.
"""

import bz2
import hashlib
import json
import os
import shutil
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.measuring import call, measure, repeats, require, show, target, wikisurf
from benchmarks.wikitext_files import write_parts

PARTS = 10
MEMORY = "4GB"


def run(folder: Path, scale: float) -> None:
    if not shutil.which("lbzip2"):
        raise SystemExit("this benchmark needs the lbzip2 command")
    small, seconds = folder / "small", []
    for dumps, share in ((small, scale / 1000), (folder / "enwiki/20260901", scale / 100)):
        dumps.parent.mkdir(exist_ok=True)
        seconds.append(_convert(folder / "work", dumps, share))
    target("time for ten times the input", seconds[1] / seconds[0], at_most=12)
    if scale <= 1:  # Beyond that, these would only take longer to say the same.
        _peers(folder, sorted(dumps.iterdir()), seconds[1])
        _download(folder, dumps, seconds[1])


def _convert(work: Path, dumps: Path, share: float) -> float:
    xml, brackets = call(write_parts, dumps, share, PARTS).result
    files = sorted(dumps.iterdir())
    packed = sum(file.stat().st_size for file in files)
    if not work.exists():
        wikisurf(work, "convert", dumps)  # Compiles the kernels.
    floors, runs, alone, is_small = [], [], [], xml < 2e9
    for _ in range(repeats(3) if is_small else 1):
        floors.append(measure("lbzip2", "-t", *files).seconds)
        runs.append(wikisurf(work, "convert", dumps, "--memory", MEMORY))
        if is_small:
            with mock.patch.dict(os.environ, PATH=""):
                alone.append(wikisurf(work, "convert", dumps, "--memory", MEMORY).seconds)
    converted, graph = min(runs, key=lambda run: run.seconds), _summary(work)
    show(f"scale {share:g}", f"{xml / 1e9:.2f} GB of XML, packed {xml / packed:.1f} to 1")
    show(
        "",
        f"{brackets / xml * 1e6:,.0f} [[ a MB; {graph['pages']:,} pages, {graph['links']:,} links",
    )
    show("  lbzip2 -t", f"{min(floors):7.2f} s")
    show(f"  convert --memory {MEMORY}", converted)
    target("  convert / lbzip2 -t", converted.seconds / min(floors), at_most=1.5)
    if alone:
        target("  the same where lbzip2 is not installed", min(alone) / min(floors), at_most=1.5)
    return converted.seconds


def _peers(folder: Path, files: list[Path], ours: float) -> None:
    """They get the start of one part, and their time is scaled up by the size."""
    with bz2.open(files[0]) as part:
        xml = part.read(20_000_000)
    sample = folder / "sample.xml.bz2"
    sample.write_bytes(bz2.compress(xml[: xml.rindex(b"</page>")] + b"</page>\n</mediawiki>\n"))
    times = sum(file.stat().st_size for file in files) / sample.stat().st_size
    extractor = "-m", "wikiextractor.WikiExtractor", "--links", "--no-templates", "--quiet"
    for name, peer in (
        (
            "wikiextractor --links, 2 processes",
            measure(sys.executable, *extractor, "--processes", 2, "-o", folder / "text", sample),
        ),
        ("mwxml with mwparserfromhell, 1 process", call(parse_with_mwparserfromhell, sample)),
    ):
        show(
            name,
            f"{peer.seconds * times:7.0f} s, scaled; {peer.seconds * times / ours:.0f} times ours",
        )


def parse_with_mwparserfromhell(path: str) -> int:
    import mwparserfromhell
    import mwxml

    with bz2.open(path) as file:
        texts = (revision.text for page in mwxml.Dump.from_file(file) for revision in page)
        return sum(len(mwparserfromhell.parse(text).filter_wikilinks()) for text in texts)


class _Throttled(SimpleHTTPRequestHandler):
    bytes_per_second = 0.0

    def copyfile(self, source: Any, output: Any) -> None:
        due = time.perf_counter()
        while chunk := source.read(1 << 16):
            due += len(chunk) / self.bytes_per_second
            time.sleep(max(0, due - time.perf_counter()))
            output.write(chunk)

    def log_message(self, *arguments: Any) -> None:
        pass


@contextmanager
def mirror(folder: Path, dumps: Path, bytes_per_second: float = 1e12) -> Iterator[tuple[str, ...]]:
    """Serve the parts on loopback. Yields the command that crawls them, which ends in the URL."""
    files = {}
    for path in sorted(dumps.glob("enwiki-*")):
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha1").hexdigest()
        files[path.name] = {"size": path.stat().st_size, "sha1": checksum}
    status = {"jobs": {"articlesdump": {"status": "done", "files": files}}}
    (dumps / "dumpstatus.json").write_text(json.dumps(status))
    _Throttled.bytes_per_second = bytes_per_second
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Throttled, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield (
            "crawl",
            "--source",
            "wikitext",
            "--dump-url",
            f"http://127.0.0.1:{server.server_port}",
        )
        server.shutdown()


def _download(folder: Path, dumps: Path, scan_seconds: float) -> None:
    files, work = sorted(dumps.iterdir()), folder / "crawled"
    size = sum(file.stat().st_size for file in files)
    with mirror(folder, dumps) as crawl:
        wikisurf(folder / "warm-up", *crawl)  # Compiles the kernels.
    with mirror(folder, dumps, size / scan_seconds / 2) as crawl:
        started = time.perf_counter()
        for file in files:
            urllib.request.urlretrieve(f"{crawl[-1]}/enwiki/20260901/{file.name}", folder / "part")
        bare, crawled = time.perf_counter() - started, wikisurf(work, *crawl)
    wikisurf(work, "convert", "--memory", MEMORY)
    same = _summary(work)["fingerprint"] == _summary(folder / "work")["fingerprint"]
    require(same, "the crawl and the files give different graphs")
    show(f"bare download at {size / bare / 1e6:.1f} MB/s, half the scan's speed", f"{bare:7.2f} s")
    show("crawl --source wikitext", crawled)
    target("  crawl / bare download", crawled.seconds / bare, at_most=1.1)


def _summary(work: Path) -> Any:
    return json.loads((work / "graph/meta.json").read_text())["summary"]
