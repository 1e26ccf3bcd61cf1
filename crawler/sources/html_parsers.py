"""The two HTML parsers behind the few operations that extraction needs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from selectolax.lexbor import LexborHTMLParser, LexborNode

if TYPE_CHECKING:
    from bs4 import Tag


class Element(Protocol):
    @property
    def tag(self) -> str: ...
    @property
    def text(self) -> str: ...
    def attribute(self, name: str) -> str: ...
    def all(self, selector: str) -> list["Element"]: ...
    def first(self, selector: str) -> "Element | None": ...
    def hrefs(self, selector: str) -> list[str]: ...
    def cut(self, selector: str) -> None: ...


def _with_lexbor(html: bytes) -> Element:
    root = LexborHTMLParser(html).root
    assert root  # The parser makes an html element even for empty input.
    return _Lexbor(root)


class _Lexbor:
    def __init__(self, node: LexborNode) -> None:
        self._node = node

    @property
    def tag(self) -> str:
        return self._node.tag or ""

    @property
    def text(self) -> str:
        return self._node.text()

    def attribute(self, name: str) -> str:
        return self._node.attrs.get(name) or ""

    def all(self, selector: str) -> list[Element]:
        return list(map(_Lexbor, self._node.css(selector)))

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

    @property
    def tag(self) -> str:
        return self._tag.name

    @property
    def text(self) -> str:
        return self._tag.get_text()

    def attribute(self, name: str) -> str:
        return " ".join(self._tag.get_attribute_list(name))

    def all(self, selector: str) -> list[Element]:
        return list(map(_Soup, self._tag.select(selector)))

    def first(self, selector: str) -> Element | None:
        found = self._tag.select_one(selector)
        return None if found is None else _Soup(found)

    def hrefs(self, selector: str) -> list[str]:
        return [str(found.get("href", "")) for found in self._tag.select(selector)]

    def cut(self, selector: str) -> None:
        for found in self._tag.select(selector):
            found.extract()


PARSERS: dict[str, Callable[[bytes], Element]] = {"lexbor": _with_lexbor, "soup": _with_soup}


def is_selector(text: str, parser: str) -> bool:
    try:
        # Try it alone and in a list, since an unclosed selector such as `a[b` would swallow the
        # selectors that follow it.
        for selector in (text, f"{text}, p"):
            PARSERS[parser](b"<p>").all(selector)
    except Exception:  # Each parser has errors of its own.
        return False
    return True
