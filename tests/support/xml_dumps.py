"""Small XML dumps in MediaWiki's layout."""

import json
import re
import zlib
from xml.sax.saxutils import escape

NAMESPACES = {-2: "Media", -1: "Special", 0: "", 1: "Talk", 2: "User", 6: "File", 14: "Category"}


def escaped(text):
    return escape(text, {'"': "&quot;"})


def page_id(title):
    return zlib.crc32(title.encode()) % 10**6 + 1


def revision(text, day="2026-08-01", model="wikitext", id_=1):
    return (
        f"<revision>\n<id>{id_}</id>\n<timestamp>{day}T00:00:00Z</timestamp>\n"
        "<contributor><username>A</username><id>7</id></contributor>\n"
        f"<comment>[[In a comment]]</comment>\n<model>{model}</model>\n<format>text/x</format>\n"
        f'<text bytes="1" xml:space="preserve">{escaped(text)}</text>\n'
        "<sha1>x</sha1>\n</revision>\n"
    )


def page(title, text, namespaces=NAMESPACES, id_=1):
    """`text` is wikitext, or a list of revisions."""
    prefix = title.partition(":")[0] if ":" in title else None
    namespace = next((id_ for id_, name in namespaces.items() if name == prefix), 0)
    target = isinstance(text, str) and re.match(r"#REDIRECT \[\[([^#\]]+)", text)
    redirect = f'<redirect title="{escaped(target[1])}" />\n' if target else ""
    revisions = revision(text) if isinstance(text, str) else "".join(text)
    head = f"<title>{escaped(title)}</title>\n<ns>{namespace}</ns>\n<id>{id_}</id>\n"
    return f"<page>\n{head}{redirect}{revisions}</page>\n"


def dump(pages, base="https://en.wikipedia.org/wiki/Main_Page", namespaces=NAMESPACES, case=None):
    spaces = "".join(
        f'<namespace key="{id_}" case="{case or "first-letter"}">{name}</namespace>'
        for id_, name in namespaces.items()
    )
    return (
        '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11">\n'
        f"<siteinfo><base>{escaped(base)}</base><namespaces>{spaces}</namespaces></siteinfo>\n"
        + "".join(page(title, text, namespaces, page_id(title)) for title, text in pages.items())
        + "</mediawiki>\n"
    )


GERMAN = {0: "", 1: "Diskussion", 6: "Datei", 14: "Kategorie"}


def german_dump():
    """A links to B, and also to C for a reader who knows the wiki's aliases."""
    pages = {"A": "[[B]] [[Bild:F.png|verweis=C]]", "B": "Text", "C": "Text"}
    return dump(pages, "https://de.wikipedia.org/wiki/Hauptseite", GERMAN)


def siteinfo(namespaces=GERMAN, general=None, content=(0,)):
    """As a dump run has it, in the API's first format."""
    spaces = {
        id_: {"id": id_, "*": name} | ({"content": ""} if id_ in content else {})
        for id_, name in namespaces.items()
    }
    query = {
        "namespaces": spaces,
        "namespacealiases": [{"id": 6, "*": "Bild"}],
        "magicwords": [{"name": "img_link", "aliases": ["verweis=$1", "link=$1"]}],
    }
    return json.dumps({"query": query | ({"general": general} if general else {})}).encode()
