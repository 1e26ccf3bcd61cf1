"""Stop at two pages whose names differ only in what cannot be seen."""

import re
import unicodedata
from pathlib import Path

from idmap.errors import ConvertError
from idmap.line_files import read_chunks, read_names
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import options

_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")


def refuse_look_alikes(keys: Path, origin: str, progress: Progress) -> None:
    """`keys` has each name once. They are not merged, as only a wiki's rules would allow that."""
    by_look: dict[str, str] = {}
    twins, done = [], 0
    for chunk in read_chunks(keys):
        done += chunk.count(b"\n")
        progress("comparing names", done, None)
        if chunk.isascii():
            continue
        text = chunk.decode()
        seen = _as_seen(text)
        if seen != text:
            for name, look in zip(text.split("\n"), seen.split("\n"), strict=True):
                if name != look and by_look.setdefault(look, name) != name:
                    twins.append((name, by_look[look]))
    for first, names in read_names(keys) if by_look else ():
        progress("finding look-alikes", first, done)
        twins += [(by_look[name], name) for name in names if name in by_look]
    if twins:
        odd, other = (ascii(name[:100]) for name in twins[0])
        raise ConvertError(
            f"{origin} is ambiguous: {odd} and {other} look the same but are spelled differently "
            f"({len(twins):,} such); spell them alike, or add {options(titles=True)} if they are "
            f"titles of a wiki, or {options(titles=False)} if they are two pages"
        )


def _as_seen(text: str) -> str:
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
