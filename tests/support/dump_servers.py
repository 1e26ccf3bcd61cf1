"""Servers of SQL dumps and of wikitext dumps, on loopback."""

import bz2
import gzip
import hashlib
import json
from pathlib import Path

from tests.support.dumps import page_props, tables
from tests.support.fake_wiki import LoopbackServer
from tests.support.xml_dumps import dump, page_id


class DumpServer(LoopbackServer):
    """Its newest run is unfinished."""

    def __init__(self):
        super().__init__()
        self.finished = {"20260801": True, "20260901": True, "20261001": False}
        self.content = {table: gzip.compress(text) for table, text in tables().items()}
        self.honours_range, self.drops_after, self.corrupts = True, None, False

    def answer(self, seen, parameters):
        _, _, date, *name = seen.path.split("/")
        if not date:
            return 200, {}, "".join(f'<a href="{d}/">{d}/</a>' for d in [*self.finished, "latest"])
        if date not in self.finished:
            return 404, {}, ""
        if name == ["dumpstatus.json"]:
            return 200, {}, json.dumps({"jobs": {t: self.job(date, t) for t in self.content}})
        body = self.content[name[0].split("-")[2].removesuffix(".sql.gz")]
        body = body[:-1] + b"!" if self.corrupts else body
        start = int(seen.headers.get("Range", "bytes=0-")[6:].partition("-")[0])
        start *= self.honours_range
        headers = {"Content-Length": len(body) - start, "Content-Type": "application/octet-stream"}
        if start:
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
        return 206 if start else 200, headers, body[start:][: self.drops_after]

    def job(self, date, table):
        if table == "pagelinks" and not self.finished[date]:
            return {"status": "in-progress", "files": {f"dewiki-{date}-{table}.sql.gz": {}}}
        facts = {
            "size": len(self.content[table]),
            "sha1": hashlib.sha1(self.content[table]).hexdigest(),
        }
        return {"status": "done", "files": {f"dewiki-{date}-{table}.sql.gz": facts}}


class Mirror(LoopbackServer):
    def __init__(self):
        super().__init__()
        self.files, self.drops_after = {}, None

    def publish(self, contents, wiki="enwiki", date="20260901", known=None, more=None):
        """As Wikimedia does: in parts and whole, with an index, and packed in both ways."""
        stem = f"{wiki}-{date}-pages-articles"
        ranges = [f"{n + 1}.xml-p{n * 10 + 1}p{n * 10 + 10}.bz2" for n in range(len(contents))]
        self.parts = [f"{stem}-multistream{part}" for part in ranges]
        jobs = {
            "articlesdump": {f"{stem}{part}": b"" for part in ranges},
            "articlesmultistreamdumprecombine": {f"{stem}-multistream.xml.bz2": b""},
            "articlesmultistreamdump": dict(zip(self.parts, contents, strict=True))
            | {f"{stem}-multistream-index1.txt-p1p10.bz2": b""},
        }
        if more:
            jobs["others"] = more
        if known:
            table = page_props({page_id(title): values for title, values in known.items()})
            jobs["pagepropstable"] = {f"{wiki}-{date}-page_props.sql.gz": gzip.compress(table)}
        status = {job: {"status": "done", "files": {}} for job in jobs}
        for job, files in jobs.items():
            for name, content in files.items():
                self.files[f"/{wiki}/{date}/{name}"] = content
                status[job]["files"][name] = {
                    "size": len(content),
                    "sha1": hashlib.sha1(content).hexdigest(),
                }
        self.files[f"/{wiki}/{date}/dumpstatus.json"] = json.dumps({"jobs": status}).encode()
        self.files[f"/{wiki}/"] = self.files.get(f"/{wiki}/", b"") + f'<a href="{date}/">'.encode()

    def export(self, contents, day, ranges=None):
        """Publish a Content File Export. `ranges` are the ends of its files' names."""
        folder, sums = "/other/mediawiki_content_current/enwiki/", ""
        self.files[folder] = self.files.get(folder, b"") + f'<a href="{day}/">'.encode()
        ranges = ranges or [f"p{n * 10 + 1}p{n * 10 + 10}" for n in range(len(contents))]
        for pages, content in zip(ranges, contents, strict=True):
            name = f"enwiki-{day}-{pages}.xml.bz2"
            self.files[f"{folder}{day}/xml/bzip2/{name}"] = content
            sums += f"{hashlib.sha256(content).hexdigest()}  {name}\n"
        self.files[f"{folder}{day}/xml/bzip2/SHA256SUMS"] = sums.encode()

    @property
    def downloads(self):
        paths = (Path(seen.path) for seen in self.log if seen.method == "GET")
        return [path.name for path in paths if path.suffix == ".bz2"]

    def answer(self, seen, parameters):
        if (body := self.files.get(seen.path)) is None:
            return 404, {}, ""
        first, _, last = seen.headers.get("Range", "bytes=0-")[6:].partition("-")
        part = body[int(first) : int(last or len(body)) + 1]
        headers = {"Content-Length": len(part), "Content-Type": "application/octet-stream"}
        if "Range" in seen.headers:
            headers["Content-Range"] = f"bytes {first}-{int(first) + len(part) - 1}/{len(body)}"
        is_dropped = seen.path.endswith(".bz2") and self.drops_after
        return 206 if "Range" in seen.headers else 200, headers, part[: is_dropped or None]


def packed(pages):
    return bz2.compress(dump(pages).encode())
