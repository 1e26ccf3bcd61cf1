"""Serve `wiki.txt` on loopback, with as much of MediaWiki's behaviour as the crawler needs."""

import json
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from urllib.parse import parse_qsl, urlsplit

from pipeline.demo import DEMO_SITE
from wikisurf_core.wiki.builtin import builtin_wiki
from wikisurf_core.wiki.titles import to_slug, to_title

MAIN_PAGE = "Main Page"
CATEGORY, HIDDEN = "Category:", "__HIDDENCAT__"


class DemoWiki:
    def __init__(self) -> None:
        self.links: dict[str, list[str]] = {}
        self.redirects: dict[str, str] = {}
        self.navboxes: list[list[str]] = []
        self.members: dict[str, list[str]] = {}
        self.hidden: set[str] = set()
        for line in files(__package__).joinpath("wiki.txt").read_text("utf-8").splitlines():
            if " => " in line and not line.startswith("#"):
                alias, target = line.split(" => ")
                self.redirects[alias] = target
            elif line and not line.startswith("#"):
                title, _, rest = line.partition(" >")
                links = [link.strip() for link in rest.split("|") if link.strip()]
                if title.startswith("{"):
                    self.navboxes.append(links)
                elif title.startswith(CATEGORY):
                    self.members[title] = [link for link in links if link != HIDDEN]
                    self.hidden |= {title} if HIDDEN in links else set()
                else:
                    self.links[title] = links

    def page(self, requested: str) -> str | None:
        title = self.redirects.get(requested, requested)
        if title not in self.links:
            return None
        boxes = (box for box in self.navboxes if title in box)
        own = self._categories_of(title)
        variables = json.dumps({"wgCategories": [name.removeprefix(CATEGORY) for name in own]})
        hidden = self._anchors(name for name in own if name in self.hidden)
        return (
            f'<!DOCTYPE html><html><head><meta charset="utf-8"><title>{escape(title)}</title>'
            f"<script>RLCONF={variables}</script>"
            f'<link rel="canonical" href="{DEMO_SITE}/wiki/{to_slug(title)}"></head>'
            f"<body><nav>{self._anchors([MAIN_PAGE])}</nav><h1>{escape(title)}</h1>"
            f'<div id="mw-content-text"><p>See {self._anchors(self.links[title])}.</p>'
            + "".join(f'<div class="navbox">{self._anchors(box)}</div>' for box in boxes)
            + f'</div><div id="mw-hidden-catlinks">{hidden}</div></body></html>'
        )

    def api(self, parameters: dict[str, str]) -> dict[str, object]:
        if parameters.get("meta") == "siteinfo":
            names = builtin_wiki(DEMO_SITE).namespaces.items()
            return {
                "general": {"articlepath": "/wiki/$1", "mainpage": MAIN_PAGE},
                "namespaces": {id_: {"id": id_, "name": name} for id_, name in names},
            }
        if parameters.get("list") == "allpages":
            titles = sorted(self.links) if parameters["apnamespace"] == "0" else []
            return {"allpages": [{"title": title} for title in titles]}
        if parameters.get("list") in ("allcategories", "prefixsearch"):
            return {"allcategories": [{"category": c.removeprefix(CATEGORY)} for c in self.members]}
        if category := parameters.get("cmtitle") or parameters.get("gcmtitle"):
            members = [
                {"title": title, "ns": 14 if title.startswith(CATEGORY) else 0}
                for title in self.members.get(category, ())
            ]
            return {"categorymembers" if "cmtitle" in parameters else "pages": members}
        titles = parameters["titles"].split("|")
        aliases = (title for title in titles if title in self.redirects)
        pages = titles if "categories" in parameters["prop"] else []
        return {
            "redirects": [{"from": alias, "to": self.redirects[alias]} for alias in aliases],
            "pages": [self._with_categories(title) for title in pages if title in self.links],
        }

    def _with_categories(self, title: str) -> dict[str, object]:
        own = [{"title": c, "hidden": c in self.hidden} for c in self._categories_of(title)]
        return {"title": title, "pageid": list(self.links).index(title) + 1, "categories": own}

    def _categories_of(self, title: str) -> list[str]:
        return [category for category, members in self.members.items() if title in members]

    def _anchors(self, titles: Iterable[str]) -> str:
        def anchor(title: str) -> str:
            if title in self.links or title in self.redirects:
                return f'<a href="/wiki/{to_slug(title)}">{escape(title)}</a>'
            edit = f"/w/index.php?title={to_slug(title)}&amp;action=edit&amp;redlink=1"
            return f'<a class="new" href="{edit}">{escape(title)}</a>'

        return ", ".join(map(anchor, titles))


class _Server(ThreadingHTTPServer):
    request_queue_size = 64
    wiki: DemoWiki

    def handle_error(self, request: object, client_address: object) -> None:
        """A crawl that stops hangs up, which is no error."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: _Server

    def do_GET(self) -> None:
        address, body, kind = urlsplit(self.path), None, "text/html"
        if address.path == "/w/api.php":
            answer = self.server.wiki.api(dict(parse_qsl(address.query)))
            body, kind = json.dumps({"query": answer}), "application/json"
        elif address.path.startswith("/wiki/"):
            body = self.server.wiki.page(to_title(address.path.removeprefix("/wiki/")))
        content = (body or "").encode()
        self.send_response(200 if body else 404)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *args: object) -> None:
        """The crawler shows the progress."""


@contextmanager
def serve() -> Iterator[str]:
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.wiki = DemoWiki()
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
