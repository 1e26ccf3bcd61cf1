"""A wiki on loopback that logs every request and misbehaves on demand."""

import json
import threading
import time
from collections import Counter
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlsplit

NAMESPACES = {-1: "Special", 0: "", 1: "Talk", 4: "Wikipedia", 14: "Category"}


class Seen(NamedTuple):
    time: float
    title: str | None
    path: str
    headers: dict
    connection: int
    method: str
    client: str


class LoopbackServer(ThreadingHTTPServer):
    """Subclasses answer `(status, headers, body)`, or None to hang up."""

    request_queue_size = 64

    def __init__(self, address="127.0.0.1"):
        super().__init__((address, 0), _Handler)
        self.site = f"http://{address}:{self.server_port}"
        self.log, self.at_once, self.most_at_once = [], 0, 0
        self.lock = threading.Lock()
        self.interfere = lambda seen: False
        """May return an answer, or None, in place of the usual one."""

    def server_bind(self):
        TCPServer.server_bind(self)  # HTTPServer's own would look up the address's name.
        self.server_port = self.server_address[1]

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        pass


class FakeWiki(LoopbackServer):
    def __init__(
        self, pages, redirects=None, robots=None, delay=0, links_per_reply=500, props=None,
        categories=None, hidden=(), address="127.0.0.1",
    ):  # fmt: skip
        """`props` is {title: (Wikidata id, description)}, and `categories` {title: names}."""
        super().__init__(address)
        self.categories, self.hidden, self.shows_categories = dict(categories or {}), hidden, True
        self.props = props or {}
        self.pages, self.redirects, self.robots = dict(pages), redirects or {}, robots
        self.delay, self.links_per_reply = delay, links_per_reply
        self.ids = {title: id_ for id_, title in enumerate(pages, 1)}
        self.revisions, self.touched = Counter(pages.keys()), {}

    def edit(self, title, links):
        self.pages[title] = links
        self.ids.setdefault(title, max(self.ids.values()) + 1)
        self.revisions[title] += 1

    @property
    def fetched(self):
        return [seen.title for seen in self.log if seen.title]

    def answer(self, seen, parameters):
        if seen.path.startswith("/w/api.php"):
            return 200, {"Content-Type": "application/json"}, json.dumps(self.api(parameters))
        if seen.path == "/robots.txt" and self.robots:
            return 200, {"Content-Type": "text/plain"}, self.robots
        time.sleep(self.delay)
        title = self.redirects.get(seen.title, seen.title)
        if title not in self.pages:
            return 404, {}, ""
        links = "".join(f'<a href="{_href(t)}">{escape(t)}</a>' for t in self.pages[title])
        head = f'<link rel="canonical" href="{_href(title)}">'
        ids = f'"wgArticleId":{self.ids.get(title, 0)},"wgRevisionId":{self.revisions[title]}'
        item, description = self.props.get(title, ("", ""))
        ids += f',"wgWikibaseItemId":"{item}"' * bool(item)
        links += f'<div class="shortdescription">{escape(description)}</div>' * bool(description)
        own, box = self.categories.get(title, []), ""
        if self.shows_categories:
            ids += f',"wgCategories":{json.dumps(own)}'
            hidden = (f'<a href="{_href(f"Category:{c}")}">.</a>' for c in own if c in self.hidden)
            box = f'<div id="mw-hidden-catlinks">{"".join(hidden)}</div>'
        script = f"<script>{{{ids}}}</script>"
        body = f'<body>{box}<div id="mw-content-text">{links}</div></body>'
        return 200, {}, f"<html><head>{script}{head}</head>{body}</html>"

    def api(self, parameters):
        if parameters.get("meta") == "siteinfo":
            spaces = {id_: {"id": id_, "name": name} for id_, name in NAMESPACES.items()}
            general = {"articlepath": "/wiki/$1", "mainpage": next(iter(self.pages))}
            return {"query": {"general": general, "namespaces": spaces}}
        start = int(parameters.get("next", 0))
        if parameters.get("list") == "allpages":
            titles = [title for title in sorted(self.pages) if not _namespace(title)]
            query, total = {"allpages": [{"title": t} for t in titles[start:][:7]]}, len(titles)
            return {"query": query} | (
                {"continue": {"next": start + 7}} if start + 7 < total else {}
            )
        if "generator" in parameters or "list" in parameters:
            return self._about_categories(parameters, start)
        asked = parameters["titles"].split("|")
        assert len(asked) <= 50
        ends = {self.redirects.get(title, title) for title in asked}
        found = sorted(ends & self.pages.keys(), key=self.ids.get)
        links = [(title, link) for title in found for link in sorted(set(self.pages[title]))]
        links = links if "links" in parameters.get("prop", "") else []
        pages = {t: {"title": t, "ns": _namespace(t), "pageid": self.ids[t]} for t in found}
        for title in found if "info" in parameters.get("prop", "") else ():
            touched = self.touched.get(title, "2020-01-01T00:00:00Z")
            pages[title] |= {"lastrevid": self.revisions[title], "touched": touched}
        for title in self.props.keys() & found if "pageprops" in parameters.get("prop", "") else ():
            named = zip(("wikibase_item", "wikibase-shortdesc"), self.props[title], strict=True)
            pages[title]["pageprops"] = {name: value for name, value in named if value}
        end = start + self.links_per_reply
        for title, link in links[start:end]:
            pages[title].setdefault("links", []).append({"ns": _namespace(link), "title": link})
        # Links and categories continue side by side, and one that has ended is not sent again.
        rows = [(title, name) for title in found for name in self.categories.get(title, ())]
        rows = rows if "categories" in parameters.get("prop", "") else []
        for title, name in rows[start:end]:
            row = {"ns": 14, "title": f"Category:{name}", "hidden": name in self.hidden}
            pages[title].setdefault("categories", []).append(row)
        resume = {"next": end} | ({"clcontinue": end} if end < len(rows) else {})
        query = {
            "redirects": [
                {"from": t, "to": self.redirects[t]} for t in asked if t in self.redirects
            ],
            "pages": [*pages.values(), *({"title": t, "missing": True} for t in ends - set(found))],
        }
        return {"query": query} | ({"continue": resume} if end < max(len(links), len(rows)) else {})

    def _about_categories(self, parameters, start):
        if parameters.get("list") in ("allcategories", "prefixsearch"):
            names = {name for names in self.categories.values() for name in names}
            found = (name for name in names if name.startswith(parameters.get("acprefix", "|")))
            return {"query": {"allcategories": [{"category": name} for name in found]}}
        category = parameters.get("gcmtitle") or parameters["cmtitle"]
        members = [
            {"title": title, "ns": _namespace(title), "redirect": title in self.redirects}
            for title, names in self.categories.items()
            if category.removeprefix("Category:") in names
        ]
        if "list" in parameters:
            page = {"title": category} | ({} if category in self.pages else {"missing": True})
            return {"query": {"categorymembers": members[:1], "pages": [page]}}
        # Like Wikipedia, it picks the namespaces out of each batch, which may leave it empty.
        wanted = parameters["gcmnamespace"].split("|")
        pages = [member for member in members[start : start + 2] if str(member["ns"]) in wanted]
        more = {"continue": {"next": start + 2}} if start + 2 < len(members) else {}
        return {"batchcomplete": True} | ({"query": {"pages": pages}} if pages else {}) | more


def _href(title):
    return "/wiki/" + quote(title.replace(" ", "_"))


def _namespace(title):
    return next((i for i, name in NAMESPACES.items() if title.startswith(f"{name}:")), 0)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_HEAD(self):
        self.do_GET()

    def do_CONNECT(self):
        self.do_GET()

    def do_POST(self):
        self.do_GET(self.rfile.read(int(self.headers["Content-Length"])).decode())

    def do_GET(self, form=""):
        server, address = self.server, urlsplit(self.path)
        is_page = address.path.startswith("/wiki/")
        title = unquote(address.path[6:]).replace("_", " ") if is_page else None
        path = address.path + (f"?{address.query}" if address.query else "")
        client, port = self.client_address
        seen = Seen(time.monotonic(), title, path, dict(self.headers), port, self.command, client)
        with server.lock:
            server.log.append(seen)
            server.at_once += 1
            server.most_at_once = max(server.most_at_once, server.at_once)
        try:
            answer = server.interfere(seen)
            if answer is False:
                answer = server.answer(seen, dict(parse_qsl(form or address.query)))
        finally:
            with server.lock:
                server.at_once -= 1
        if answer is None:
            self.close_connection = True
            return
        status, headers, body = answer
        body = body.encode() if isinstance(body, str) else body
        headers = {"Content-Type": "text/html", "Content-Length": len(body)} | headers
        self.send_response(status)
        for name, value in headers.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)
        self.close_connection |= headers["Content-Length"] != len(body)

    def log_message(self, *arguments):
        pass
