"""Find the links in wikitext, in compiled code and in linear time.

The same rules are written plainly in `tests/support/wikitext_rules.py`, and tests compare the two.

Each page takes three passes: undo the XML escapes; take out comments, tags and templates; and split
at `[[`. The content of a tag that counts is queued, and takes the last two passes on its own.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar, cast

import numpy as np

from crawler.wikitext import tags
from wikisurf_core.arrays.types import Bytes, Counts, Flags, Ints, Keys
from wikisurf_core.system.compiled import compiled

Function = TypeVar("Function", bound=Callable[..., object])

# The kinds of word that the scanner knows.
_NONE, _HIDING, _SHOWING, _GALLERY, _INCLUDE_ONLY, _IGNORED, _HTML, _FILE, _CATEGORY = range(9)
_FOOTNOTE = 9
UNSEEN = ("in_template", "in_reference", "templates_with_word")
"""What is counted of the links that a scan does not give. The plain rules say how."""
_IN_TEMPLATE, _IN_REFERENCE, _TEMPLATES_WITH_WORD = range(3)
# Given a plain 0, Numba would compile each function twice: for that constant, and for any number.
_ZERO = cast(int, np.int64(0))
# The kinds of text in the queue.
_TEXT, _CAPTION = _ZERO, _ZERO + 1
_LONGEST_WORD = 32

_LESS, _MORE, _SLASH, _BAR, _COLON, _AND, _SEMICOLON, _SPACE, _UNDERSCORE = b"<>/|:&; _"
_LEFT, _RIGHT, _OPEN, _CLOSE, _NEWLINE, _HIDDEN, _QUOTE, _APOSTROPHE = b"[]{}\n\x7f\"'"
_EQUALS = ord("=")
_COMMENT, _END_COMMENT, _BAR_TEMPLATE, _END_TAG, _BRACKETS, _END_BRACKETS = (
    tuple(word) for word in (b"<!--", b"-->", b"{{!}}", b"</", b"[[", b"]]")
)
_LT, _GT, _AMP, _QUOT, _APOS, _NUMBER = (
    tuple(word) for word in (b"&lt;", b"&gt;", b"&amp;", b"&quot;", b"&apos;", b"&#")
)


def _byte_set(members: Iterable[int]) -> Flags:
    return np.isin(np.arange(256), list(members))


_ENDS_TARGET = _byte_set([*range(32), 127, *b"<>[]{}|"])
_ENDS_FILE_NAME = _byte_set(b"<>[]{}|\n")
_IS_MARKUP = _byte_set(b"<{}[]")
_STARTS_TOKEN = _byte_set(b"<[]|")
_IS_SPACE = _byte_set(b" \t\n\r\f\v")
_LOWER = np.frombuffer(bytes(range(256)).lower(), np.uint8)


class Words(NamedTuple):
    """A table of the tags and of the prefixes of files and categories, sorted by hash."""

    hashes: Keys
    kinds: Bytes


class Scanner:
    def __init__(
        self,
        written: bool,
        files: Iterable[str],
        categories: Iterable[str],
        link_options: Iterable[str] = (),
    ) -> None:
        """`link_options` are the wiki's own words for an image's `link=`."""
        groups = [
            (_HIDING, tags.HIDING),
            (_SHOWING if written else _FOOTNOTE, tags.FOOTNOTES),
            (_SHOWING, tags.SHOWING),
            (_GALLERY, tags.GALLERY),
            (_INCLUDE_ONLY, tags.INCLUDE_ONLY),
            (_IGNORED, tags.IGNORED),
            (_HTML, tags.HTML),
        ]
        rows = {f"<{name}": kind for kind, names in groups for name in names.split()}
        for kind, prefixes in ((_FILE, files), (_CATEGORY, categories)):
            for name in prefixes:  # The hash ignores the case of ASCII letters only.
                for spelling in (name.lower(), name.capitalize(), name.upper()):
                    rows |= {spelling: kind, spelling.replace(" ", "_"): kind}
        texts = (np.frombuffer(word.encode(), np.uint8).copy() for word in rows)
        hashes = np.array([_hash(text, 0, len(text)) for text in texts], np.uint64)
        order = np.argsort(hashes)
        self._words = Words(hashes[order], np.array(list(rows.values()), np.uint8)[order])
        self._written = written
        options = "".join(f"{word}\n" for word in dict.fromkeys(["link=", *link_options]))
        self._options = np.frombuffer(options.encode(), np.uint8).copy()

    def targets(self, texts: list[bytes]) -> tuple[Bytes, Counts, dict[str, int]]:
        """For XML-escaped texts: their targets, a line each, how many each text has, and UNSEEN."""
        xml = np.frombuffer(bytearray().join(texts), np.uint8)
        sizes = np.array(list(map(len, texts)), np.int64)
        lines, counts = np.empty(len(xml) + 1, np.uint8), np.zeros(len(texts), np.int64)
        unseen = np.zeros(len(UNSEEN), np.int64)
        used = _scan(xml, sizes, self._written, self._words, self._options, lines, counts, unseen)
        return lines[:used], counts, dict(zip(UNSEEN, unseen.tolist(), strict=True))


@compiled(nogil=True)
def _scan(
    xml: Bytes,
    sizes: Counts,
    written: bool,
    words: Words,
    options: Bytes,
    lines: Bytes,
    counts: Counts,
    unseen: Counts,
) -> int:
    longest = sizes.max() if len(sizes) else 0
    text, clean = np.empty(longest, np.uint8), np.empty(longest, np.uint8)
    # Memory that is never touched costs nothing, so these are as long as they could ever get.
    queue, stack = np.empty((longest + 1, 3), np.int64), np.empty((longest + 1, 4), np.int64)
    is_absent = np.empty(len(words.kinds) + 1, np.bool_)
    used = offset = _ZERO
    for page, size in enumerate(sizes):
        queued = _push(queue, _ZERO, _ZERO, _unescape(xml[offset : offset + size], text), _TEXT)
        offset += size
        while queued:
            start, end, kind = queue[queued - 1]
            length, queued = _preprocess(
                text[:end],
                start,
                written,
                words,
                clean,
                is_absent,
                stack,
                queue,
                queued - 1,
                unseen,
            )
            used, found = _links(clean[:length], kind == _CAPTION, words, options, lines, used)
            counts[page] += found
    return used


def _compiled_helper(function: Function) -> Function:
    """Compile a function that allocates nothing, leaving out Numba's costly reference counts."""
    return compiled(_nrt=False)(function)


@_compiled_helper
def _unescape(xml: Bytes, text: Bytes) -> int:
    """Copy `xml` to `text`, undoing the XML escapes. Return the length written.

    Numeric escapes beyond ASCII are kept, because in a target they are later decoded as HTML
    entities anyway.
    """
    at = length = _ZERO
    while at < len(xml):
        byte = xml[np.uint64(at)]
        if byte != _AND:
            pass
        elif _is_at(xml, at, _LT) or _is_at(xml, at, _GT):
            byte, at = np.uint8(_LESS if xml[at + 1] == _LT[1] else _MORE), at + 3
        elif _is_at(xml, at, _QUOT) or _is_at(xml, at, _APOS):
            byte, at = np.uint8(_QUOTE if xml[at + 1] == _QUOT[1] else _APOSTROPHE), at + 5
        elif _is_at(xml, at, _AMP):
            at += 4
        elif _is_at(xml, at, _NUMBER):
            end, number = at + 2, 0
            while end < min(at + 6, len(xml) - 1) and 48 <= xml[end] <= 57:
                end, number = end + 1, number * 10 + (xml[end] - 48)
            if 0 < number < 128 and xml[end] == _SEMICOLON:
                byte, at = np.uint8(number), end
        text[np.uint64(length)] = byte
        at, length = at + 1, length + 1
    return length


@_compiled_helper
def _preprocess(
    text: Bytes,
    at: int,
    written: bool,
    words: Words,
    clean: Bytes,
    is_absent: Flags,
    stack: Ints,
    queue: Ints,
    queued: int,
    unseen: Counts,
) -> tuple[int, int]:
    """Copy `text[at:]` to `clean`, leaving out comments, tags and templates.

    Return the length of `clean` and of the queue. A row of the stack stands for an open run of `{`
    or `[`: it holds the character, how many are open, and those two lengths when the run began.
    """
    # `is_absent` marks each tag whose closing tag was sought to the end of the text in vain, so
    # that the search is not repeated. Its last entry does the same for `>`.
    is_absent[:] = False
    length = depth = _ZERO
    while at < len(text):
        while at < len(text) and not _IS_MARKUP[text[np.uint64(at)]]:
            clean[np.uint64(length)] = text[np.uint64(at)]
            at, length = at + 1, length + 1
        if at == len(text):
            break
        byte, end = text[np.uint64(at)], at + 1
        # `stand_in` replaces `text[at:end]`: it is a byte, 0 to drop that text, or -1 to copy it.
        stand_in = -1
        if byte == _LESS:
            end, stand_in, queued = _element(text, at, words, is_absent, queue, queued, unseen)
        elif _is_at(text, at, _BAR_TEMPLATE):
            end, stand_in = at + len(_BAR_TEMPLATE), _BAR
        elif byte in (_OPEN, _LEFT):
            while end < len(text) and text[end] == byte:
                end += 1
            if byte == _OPEN and end - at == 2:
                unseen[_TEMPLATES_WITH_WORD] += _has_word(text, end)
            if end - at >= 2 and not written:
                stack[depth, 0], stack[depth, 1] = byte, end - at
                stack[depth, 2], stack[depth, 3] = length, queued
                depth += 1
        # In ASCII, `]` is `[` + 2, and `}` is `{` + 2.
        elif depth and byte == stack[depth - 1, 0] + 2:
            opening = stack[depth - 1]
            most = min(opening[1], 3 if byte == _CLOSE else 2)
            while end < min(at + most, len(text)) and text[end] == byte:
                end += 1
            if end - at >= 2:
                opening[1] -= end - at
                depth -= opening[1] < 2
                if byte == _CLOSE:
                    start = opening[2] + opening[1]
                    unseen[_IN_TEMPLATE] += _count_links(clean, start, length, words)
                    for row in range(opening[3], queued):
                        first, last = queue[row, 0], queue[row, 1]
                        unseen[_IN_TEMPLATE] += _count_links(text, first, last, words)
                    length, queued, stand_in = start, opening[3], _HIDDEN
        if stand_in < 0:
            for copied in range(at, end):
                clean[length + copied - at] = text[copied]
            length += end - at
        elif stand_in:
            clean[length] = stand_in
            length += 1
        at = end
    return length, queued


@_compiled_helper
def _element(
    text: Bytes, at: int, words: Words, is_absent: Flags, queue: Ints, queued: int, unseen: Counts
) -> tuple[int, int, int]:
    """Read the comment or element that starts at a `<`, and queue any content that counts.

    Return where it ends, its `stand_in` as `_preprocess` uses it, and the queue's new length.
    """
    if _is_at(text, at, _COMMENT):
        end = at + len(_COMMENT)
        while end < len(text) and not _is_at(text, end, _END_COMMENT):
            end += 1
        return end + len(_END_COMMENT), 0, queued
    row, name_end = _tag(text, at, words)
    if row < 0 or words.kinds[row] == _HTML or is_absent[-1]:
        return at + 1, -1, queued
    kind, start = words.kinds[row], name_end + 1
    while start <= len(text) and text[start - 1] != _MORE:
        start += 1
    if start > len(text):
        is_absent[-1] = True
        return at + 1, -1, queued
    stand_in = 0 if kind in (_IGNORED, _INCLUDE_ONLY) else _HIDDEN
    if kind == _IGNORED or text[start - 2] == _SLASH:
        return start, stand_in, queued
    stop, end = (-1, -1) if is_absent[row] else _closing_tag(text, start, at + 1, name_end)
    if stop < 0:
        is_absent[row] = True
        return (len(text), 0, queued) if kind == _INCLUDE_ONLY else (start, -1, queued)
    if kind == _SHOWING:
        queued = _push(queue, queued, start, stop, _TEXT)
    elif kind == _FOOTNOTE:
        unseen[_IN_REFERENCE] += _count_links(text, start, stop, words)
    elif kind == _GALLERY:
        # The tag's attributes hold the caption of the whole gallery.
        queued = _push(queue, queued, name_end, start - 1, _TEXT)
        while start < stop:  # Each line is a file's name, and then `|` and options.
            bar = start
            while bar < stop and not _ENDS_FILE_NAME[text[bar]]:
                bar += 1
            line_end = bar
            while line_end < stop and text[line_end] != _NEWLINE:
                line_end += 1
            if start < bar < line_end and text[bar] == _BAR:
                queued = _push(queue, queued, bar, line_end, _CAPTION)
            start = line_end + 1
    return end, stand_in, queued


@_compiled_helper
def _closing_tag(text: Bytes, start: int, name: int, name_end: int) -> tuple[int, int]:
    """Where the next `</name>` starts and ends, or -1."""
    size = name_end - name
    for at in range(start, len(text) - size - 2):
        if text[np.uint64(at)] == _LESS and _is_at(text, at, _END_TAG):
            end = at + 2 + size
            if _hash(text, at + 2, end) == _hash(text, name, name_end):
                end = _after_spaces(text, end)
                if end < len(text) and text[end] == _MORE:
                    return at, end + 1
    return -1, -1


@_compiled_helper
def _count_links(text: Bytes, start: int, stop: int, words: Words) -> int:
    text, pairs, found = text[start:stop], 0, 0
    # The compiler does this loop many bytes at a time, so the next can end at the last link.
    for at in range(len(text) - 1):
        pairs += (text[at] == _LEFT) & (text[at + 1] == _LEFT)
    at = _ZERO
    while pairs:
        if text[np.uint64(at)] == _LEFT and text[at + 1] == _LEFT:
            pairs, end = pairs - 1, _after_target(text, at + 2)
            if at + 2 < end < len(text) and text[end] in (_BAR, _RIGHT):
                found += _prefix_kind(text, at + 2, end, words) == _NONE
        at += 1
    return found


@_compiled_helper
def _has_word(text: Bytes, at: int) -> bool:
    """Whether the template whose name starts here has a word as its first, unnamed argument."""
    bar = _after_target(text, at)
    if bar + 1 >= len(text) or text[bar] != _BAR or 48 <= text[bar + 1] <= 57:
        return False
    end = bar + 1
    while end < len(text) and not _ENDS_TARGET[text[np.uint64(end)]] and text[end] != _EQUALS:
        end += 1
    return bool(bar + 1 < end < len(text) and text[end] in (_BAR, _CLOSE))


@_compiled_helper
def _after_option(text: Bytes, at: int, options: Bytes) -> int:
    """Where the first of the lines in `options` that stands at `at` ends, or 0."""
    end = at
    for byte in options:
        if byte != _NEWLINE:
            end = end + 1 if 0 <= end < len(text) and text[end] == byte else -1
        elif end >= 0:
            return end
        else:
            end = at
    return 0


@_compiled_helper
def _links(
    text: Bytes, is_caption: bool, words: Words, options: Bytes, lines: Bytes, used: int
) -> tuple[int, int]:
    """Append the targets to `lines`. Return its new length, and how many there were."""
    at = found = _ZERO
    # The span of the image's `link=` option, with its `=`. It counts once the image is closed.
    in_image, option, option_end = is_caption, _ZERO, _ZERO
    while at < len(text):
        while at < len(text) - 1 and not _STARTS_TOKEN[text[np.uint64(at)]]:
            at += 1
        byte, end = text[np.uint64(at)], at + 1
        if byte == _LESS:
            end = _after_html_tag(text, at, words)
        elif _is_at(text, at, _BRACKETS):
            end = target_end = _after_target(text, at + 2)
            kind = _prefix_kind(text, at + 2, end, words)
            if kind == _FILE:
                if end < len(text) and text[end] == _BAR:
                    in_image, option = True, 0
            elif kind == _CATEGORY:
                if _after_link(text, end):
                    colon = at
                    while text[colon] != _COLON:
                        colon += 1
                    mark = used
                    used, found = _append(text, colon, end, lines, used), found + 1
                    lines[mark] = _MORE  # A `>` replaces the `:`, to mark a category.
            elif end > at + 2:
                end = max(end, _after_link(text, end))
                if end > target_end:
                    used, found = _append(text, at + 2, target_end, lines, used), found + 1
        elif _is_at(text, at, _END_BRACKETS):
            if in_image and option:
                used, found = _append(text, option, option_end, lines, used), found + 1
            in_image, option, end = False, 0, at + 2
        elif in_image and byte == _BAR:
            start = _after_option(text, _after_spaces(text, end), options)
            if start:
                end = _after_target(text, start)
                after = _after_spaces(text, end)
                is_last = after == len(text) or _is_at(text, after, _END_BRACKETS)
                if end > start and (is_last or text[after] == _BAR):
                    option, option_end = start - 1, end
                    text[option] = _BAR  # A `|` replaces the `=`, to mark an option's target.
        at = end
    if is_caption and option:
        used, found = _append(text, option, option_end, lines, used), found + 1
    return used, found


@_compiled_helper
def _after_link(text: Bytes, at: int) -> int:
    """Where the `]]` or `|label]]` after a target ends. 0 if none comes before the next `[[`."""
    if _is_at(text, at, _END_BRACKETS):
        return at + 2
    if at < len(text) and text[at] == _BAR:
        for end in range(at + 1, len(text) - 1):
            if text[end] == text[end + 1]:
                if text[end] == _LEFT:
                    break
                if text[end] == _RIGHT and end > at + 1:
                    return end + 2
    return 0


@_compiled_helper
def _after_html_tag(text: Bytes, at: int, words: Words) -> int:
    row, end = _tag(text, at, words)
    if row >= 0 and words.kinds[row] == _HTML:
        while end < len(text) and text[end] not in (_LESS, _MORE):
            end += 1
        if end < len(text) and text[end] == _MORE:
            return end + 1
    return at + 1


@_compiled_helper
def _tag(text: Bytes, at: int, words: Words) -> tuple[int, int]:
    """The row of the tag that starts at this `<`, or -1; and where its name ends."""
    for end in range(at + 2, min(at + _LONGEST_WORD, len(text))):
        is_empty = text[end] == _SLASH and end + 1 < len(text) and text[end + 1] == _MORE
        if _IS_SPACE[text[end]] or text[end] == _MORE or is_empty:
            return _row(text, at, end, words), end
    return -1, at


@_compiled_helper
def _prefix_kind(text: Bytes, start: int, end: int, words: Words) -> int:
    colon = start
    while colon < end and text[np.uint64(colon)] != _COLON:
        colon += 1
    if colon == end:
        return _NONE
    while start < colon and text[start] in (_SPACE, _UNDERSCORE):
        start += 1
    while start < colon and text[colon - 1] in (_SPACE, _UNDERSCORE):
        colon -= 1
    row = _row(text, start, colon, words)
    return int(words.kinds[row]) if row >= 0 else _NONE


@_compiled_helper
def _row(text: Bytes, start: int, end: int, words: Words) -> int:
    wanted = _hash(text, start, end)
    low, high = 0, len(words.hashes) - 1
    while low < high:  # np.searchsorted would add seconds to the first run, which compiles this.
        middle = (low + high) // 2
        low, high = (middle + 1, high) if words.hashes[middle] < wanted else (low, middle)
    return low if words.hashes[low] == wanted else -1


@_compiled_helper
def _hash(text: Bytes, start: int, end: int) -> np.uint64:
    """64-bit FNV-1a, of the text in lower case."""
    value = np.uint64(0xCBF29CE484222325)
    for at in range(start, end):
        value = (value ^ np.uint64(_LOWER[text[at]])) * np.uint64(0x100000001B3)
    return value


@_compiled_helper
def _is_at(text: Bytes, at: int, word: tuple[int, ...]) -> bool:
    if at + len(word) > len(text):
        return False
    offset = 0
    while offset < len(word) and text[np.uint64(at + offset)] == word[offset]:
        offset += 1
    return offset == len(word)


@_compiled_helper
def _after_target(text: Bytes, at: int) -> int:
    while at < len(text) and not _ENDS_TARGET[text[np.uint64(at)]]:
        at += 1
    return at


@_compiled_helper
def _after_spaces(text: Bytes, at: int) -> int:
    while at < len(text) and _IS_SPACE[text[at]]:
        at += 1
    return at


@_compiled_helper
def _push(queue: Ints, queued: int, start: int, end: int, kind: int) -> int:
    queue[queued, 0], queue[queued, 1], queue[queued, 2] = start, end, kind
    return queued + 1


@_compiled_helper
def _append(text: Bytes, start: int, end: int, lines: Bytes, used: int) -> int:
    for at in range(start, end):
        lines[np.uint64(used + at - start)] = text[np.uint64(at)]
    lines[used + end - start] = _NEWLINE
    return used + end - start + 1
