"""Find CSS selectors for the boxes, such as infoboxes, that the rules for prose did not cut."""

import re
from collections.abc import Callable

from crawler.sources.html_parsers import Element
from crawler.store.outcomes import Boxes

BOX = ":is(table, :is(div, ul, ol, dl, span, small):is([class], [id]), div[style]):not(p *)"

# These classes and ids wrap a whole article or only set a style, so they cannot identify a box.
_LAYOUT = re.compile(
    r"mw-(parser-output|content|body|heading|collaps|redirect|default|file).*|mw[\w-]{2,4}"
    r"|plainlinks|plainlist|hlist|nowrap.*|center|(auto)?collaps.*|sortable|float-?\w+|t(left|right)"
)
_COMMON = ("wikitable", "toccolours", "thumb")
_PLAIN_NAME = re.compile(r"[^\W\d][\w-]{0,60}")
_PLAIN_STYLE = re.compile(r"[\w #%.,:;-]{1,200}")


def boxed_links(body: Element, link: str, slug_of: Callable[[str], str | None]) -> Boxes:
    """For each target that no paragraph links to, the selector of the outermost box that does."""
    in_paragraphs = set(map(slug_of, body.hrefs(f"p {link}")))
    paragraphs = len(body.all("p"))
    boxes: Boxes = {}
    for box in body.all(BOX):
        slugs = set(map(slug_of, box.hrefs(link))) - in_paragraphs - boxes.keys()
        if slugs - {None} and (selector := _selector(box)):
            is_wrapper = paragraphs and len(box.all("p")) == paragraphs
            boxes |= {} if is_wrapper else dict.fromkeys(filter(None, slugs), selector)
    return boxes


def _selector(box: Element) -> str | None:
    """A selector that finds the same box on other pages, and as little else as possible."""
    classes, style = box.attribute("class").split(), box.attribute("style")
    names = [*((".", name) for name in classes), ("#", box.attribute("id"))]
    for sign, name in sorted(names, key=lambda pair: pair[1] in _COMMON):
        if _PLAIN_NAME.fullmatch(name) and not _LAYOUT.fullmatch(name):
            return f"{box.tag}{sign}{name}"
    if _PLAIN_STYLE.fullmatch(style):
        return f'{box.tag}[style="{style}"]'
    return "table:not([class])" if box.tag == "table" and not classes else None
