"""The two HTML parsers behind the three operations that extraction needs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from selectolax.lexbor import LexborHTMLParser, LexborNode

if TYPE_CHECKING:
    from bs4 import Tag


class Element(Protocol):
    def first(self, selector: str) -> "Element | None": ...
    def hrefs(self, selector: str) -> list[str]: ...
    def cut(self, selector: str) -> None: ...


def _with_lexbor(html: bytes) -> Element:
    return _Lexbor(LexborHTMLParser(html))


class _Lexbor:
    def __init__(self, node: LexborHTMLParser | LexborNode) -> None:
        self._node = node

    def first(self, selector: str) -> Element | None:
        found = self._node.css_first(selector)
        return None if found is None else _Lexbor(found)

    def hrefs(self, selector: str) -> list[str]:
        return [found.attrs.get("href") or "" for found in self._node.css(selector)]

    def cut(self, selector: str) -> None:
        # The nodes are detached but not freed, because a later match may lie inside this one.
        for found in self._node.css(selector):
            found.decompose(recursive=False)


def _with_soup(html: bytes) -> Element:
    from bs4 import BeautifulSoup

    return _Soup(BeautifulSoup(html.decode(errors="replace"), "html.parser"))


class _Soup:
    def __init__(self, tag: "Tag") -> None:
        self._tag = tag

    def first(self, selector: str) -> Element | None:
        found = self._tag.select_one(selector)
        return None if found is None else _Soup(found)

    def hrefs(self, selector: str) -> list[str]:
        return [str(found.get("href", "")) for found in self._tag.select(selector)]

    def cut(self, selector: str) -> None:
        for found in self._tag.select(selector):
            found.extract()


PARSERS: dict[str, Callable[[bytes], Element]] = {"lexbor": _with_lexbor, "soup": _with_soup}
