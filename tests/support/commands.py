import ast
import csv
import io
import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from wikisurf_core.system.sharing import open_shared

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
LOOPBACK_ONLY = ROOT / "tests/support/loopback_only"
WIKISURF = [sys.executable, "-m", "pipeline"]


TYPED_CATEGORIES = "only typed categories are known, and none that a template adds"
"""The fact that every list of wikitext states."""


class Result(NamedTuple):
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def notices(self):
        lines = self.err.splitlines()
        return [line.removeprefix("notice: ") for line in lines if line.startswith("notice: ")]

    @property
    def scores(self):
        return {row["title"]: float(row["score"]) for row in self.rows}


def start(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([*WIKISURF, *map(str, arguments)], **options)


def finish(*arguments, code=0, **options):
    process = start(*arguments, **options)
    result = Result(*process.communicate(timeout=900))
    assert process.returncode == code, result.err
    return result


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def meta(folder):
    return json.loads(Path(folder, "meta.json").read_text("utf-8"))


def title(url):
    site, is_page, slug = url.partition("/wiki/")
    return unquote(slug).replace("_", " ") if is_page and "://" in site else url


def graph(folder="data/graph"):
    """{title: set of titles}, read with none of the product's code."""
    lines = Path(folder, "idmap.tsv").read_bytes().decode().split("\n")[:-1]
    names = [title(line.split("\t")[1]) for line in lines]
    links = {}
    for part in sorted(Path(folder, "rank-input").iterdir()):
        for line in part.read_text("utf-8").splitlines():
            page, targets = line.removesuffix("}]").split("\t[1.0,{")
            links[names[int(page)]] = {names[int(t)] for t in targets.split(",") if t}
    return links


def ranked_graph(root="data"):
    """The graph of the default ranking, which has one of its own if it leaves pages out."""
    smaller = meta(f"{root}/ranks/default")["smaller_graph"]
    return graph(f"{root}/graphs/{smaller}" if smaller else f"{root}/graph")


def weighted_graph(folder="data/graph"):
    """{(title, title): weight}, read likewise."""
    lines = Path(folder, "idmap.tsv").read_text("utf-8").splitlines()
    names, weights = [title(line.split("\t")[1]) for line in lines], {}
    for part in sorted(Path(folder, "rank-input").iterdir()):
        for page, links in (line.split("\t") for line in part.read_text("utf-8").splitlines()):
            for target, weight in ast.literal_eval(links)[1].items():
                weights[names[int(page)], names[target]] = weight
    return weights


def records(folder="data/crawl"):
    pairs = (
        line.split("\t") for line in Path(folder, "records.txt").read_text("utf-8").splitlines()
    )
    return {title(page): set(map(title, links.split("'")[1::2])) for page, links in pairs}


def table(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def snapshot(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): _content(path) for path in files}


def _content(path):
    with open_shared(path) as file:  # On Windows, a writer may have claimed it.
        return file.read()


def props(wikisurf, *options):
    """{title: (Wikidata id, description)}, of the pages of a ranking that have either."""
    fields = "--fields", "title,wikidata,description", "--top", "all", "--format", "json"
    rows = (tuple(row.values()) for row in json.loads(wikisurf("report", *fields, *options).out))
    return {title: tuple(value or "" for value in rest) for title, *rest in rows if any(rest)}


def expected_graph(folder):
    """The graph of a case, from its `expected.tsv`."""
    links = {}
    for line in (folder / "expected.tsv").read_text("utf-8").splitlines():
        page, *targets = map(title, line.split("\t"))
        links.setdefault(page, set()).update(targets)
        links |= {target: links.get(target, set()) for target in targets}
    return links
