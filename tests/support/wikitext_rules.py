"""The rules for finding links in wikitext, written plainly. Tests compare the scanner with this.

It follows MediaWiki's preprocessor and `handleInternalLinks`, but expands no template. A target is
returned as it was typed. The target of an image's `link=` option has a `|` in front, and a
category that the page is put in has a `>` in place of its prefix and colon.

Three things are only counted, more roughly: the links typed in templates, those in references, and
the templates whose first argument is a bare word, as in `{{l|en|cat}}`, which may make a link.
"""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from crawler.wikitext import tags

HIDDEN = "\x7f"
"""Stands for a tag or a template that was taken out. No title may hold it."""

_SPECIAL = " ".join(
    [tags.HIDING, tags.FOOTNOTES, tags.SHOWING, tags.GALLERY, tags.INCLUDE_ONLY, tags.IGNORED]
)
_FLAGS = re.ASCII | re.IGNORECASE | re.DOTALL
_TOKEN = re.compile(
    rf"(?P<comment><!--.*?(?:-->|\Z))|<(?P<tag>{_SPECIAL.replace(' ', '|')})(?=\s|/?>)[^>]*>"
    r"|\{\{!\}\}|(?P<opening>\{\{+|\[\[+)|(?P<closing>\}\}\}?|\]\])|.",
    _FLAGS,
)
_HTML_TAG = rf"<(?:{tags.HTML.replace(' ', '|')})(?=\s|/?>)[^<>]*>"
_TARGET = r"[^\x00-\x1f\x7f<>\[\]{}|]+"
_LINK_TOKEN = rf"{_HTML_TAG}|\[\[(?P<target>{_TARGET})?|\]\]|\|\s*(?-i:%s)(?P<option>{_TARGET})?"
_TYPED_LINK = re.compile(rf"\[\[({_TARGET})[|\]]")
_NAME_AND_WORD = re.compile(rf"(?:{_TARGET})?\|(?![0-9])(?:(?!=){_TARGET[:-1]})+[|}}]")
_REST_OF_LINK = re.compile(r"\]\]|\|(?:(?!\[\[).)+?\]\]", _FLAGS)
_END_OF_OPTION = re.compile(r"\s*(?:\||\]\]|\Z)", _FLAGS)


class Prefixes(NamedTuple):
    """The lower-case prefixes of the links that embed a file, and of those that set a category."""

    files: set[str]
    categories: set[str]
    link_options: tuple[str, ...] = ("link=",)


@dataclass
class _Opening:
    sign: str
    count: int
    text_length: int
    inner_count: int


def find_targets(
    text: str, written: bool, prefixes: Prefixes, unseen: Counter[str], is_caption: bool = False
) -> list[str]:
    """What is only counted is added to `unseen`."""
    left_out: list[tuple[str, str]] = []
    clean, inner = _preprocess(text, written, left_out, unseen)
    for reason, content in left_out:
        typed = map(_prefix, _TYPED_LINK.findall(content))
        unseen[reason] += sum(p not in prefixes.files | prefixes.categories for p in typed)
    targets = _links(clean, prefixes, is_caption)
    for content, is_gallery_line in inner:
        targets += find_targets(content, written, prefixes, unseen, is_gallery_line)
    return targets


def _preprocess(
    text: str, written: bool, left_out: list[tuple[str, str]], unseen: Counter[str]
) -> tuple[str, list[tuple[str, bool]]]:
    """The text without comments, tags and templates; and the contents of tags that count."""
    clean, at = "", 0
    inner: list[tuple[str, bool]] = []
    stack: list[_Opening] = []
    while token := _TOKEN.match(text, at):
        at, kept = token.end(), token[0]
        unseen["templates_with_word"] += kept == "{{" and bool(_NAME_AND_WORD.match(text, at))
        if token["comment"]:
            kept = ""
        elif token["tag"]:
            at, kept, contents = _element(text, token, written, left_out)
            inner += contents
        elif kept == "{{!}}":
            kept = "|"
        elif token["opening"] and not written:
            stack.append(_Opening(kept[0], len(kept), len(clean), len(inner)))
        elif token["closing"] and stack and stack[-1].sign + kept[0] in ("{}", "[]"):
            opening = stack.pop()
            kept = kept[: opening.count]
            at, opening.count = token.start() + len(kept), opening.count - len(kept)
            if opening.sign == "{":
                start = opening.text_length + opening.count
                left_out.append(("in_template", clean[start:]))
                left_out += [("in_template", part) for part, _ in inner[opening.inner_count :]]
                clean, kept = clean[:start], HIDDEN
                del inner[opening.inner_count :]
            if opening.count >= 2:
                stack.append(opening)
        clean += kept
    return clean, inner


def _element(
    text: str, tag: re.Match[str], written: bool, left_out: list[tuple[str, str]]
) -> tuple[int, str, list[tuple[str, bool]]]:
    """Where the element ends, what stays in its place, and its contents that count."""
    name = tag["tag"].lower()
    if name in tags.IGNORED.split():
        return tag.end(), "", []
    closing = re.compile(rf"</{name}\s*>", _FLAGS).search(text, tag.end())
    is_empty = tag[0].endswith("/>")
    if name == tags.INCLUDE_ONLY:
        return tag.end() if is_empty else closing.end() if closing else len(text), "", []
    if is_empty or not closing:
        return tag.end(), HIDDEN if is_empty else tag[0], []
    content, contents = text[tag.end() : closing.start()], []
    if name == tags.GALLERY:
        # The tag's attributes, which hold the caption of the whole gallery.
        contents.append((text[tag.end("tag") : tag.end() - 1], False))
        lines = (re.fullmatch(r"[^|\[\]{}<>]+(\|.*)", line) for line in content.split("\n"))
        contents += [(line[1], True) for line in lines if line]
    elif name in tags.SHOWING.split() or (written and name in tags.FOOTNOTES.split()):
        contents.append((content, False))
    elif name in tags.FOOTNOTES.split():
        left_out.append(("in_reference", content))
    return closing.end(), HIDDEN, contents


def _prefix(target: str) -> str | None:
    return target.partition(":")[0].strip(" _").lower() if ":" in target else None


def _links(text: str, prefixes: Prefixes, is_caption: bool) -> list[str]:
    targets, at, in_image, image_link = [], 0, is_caption, None
    tokens = re.compile(_LINK_TOKEN % "|".join(map(re.escape, prefixes.link_options)), _FLAGS)
    while token := tokens.search(text, at):
        at, target = token.end(), token["target"]
        if target:
            prefix = _prefix(target)
            if prefix in prefixes.files:
                if text.startswith("|", at):
                    in_image, image_link = True, None
            elif prefix in prefixes.categories:
                targets += [f">{target.partition(':')[2]}"] * bool(_REST_OF_LINK.match(text, at))
            elif rest := _REST_OF_LINK.match(text, at):
                targets.append(target)
                at = rest.end()
        elif in_image and token["option"] and _END_OF_OPTION.match(text, at):
            image_link = f"|{token['option']}"
        elif in_image and token[0] == "]]":
            targets += [image_link] if image_link else []
            in_image, image_link = False, None
    return [*targets, image_link] if is_caption and image_link else targets
