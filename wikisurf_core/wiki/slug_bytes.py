"""`to_slug` as a table of bytes, for millions of titles at once."""

import binascii

import numpy as np

from wikisurf_core.wiki.titles import to_slug

SPELLED = np.array(
    [
        list((to_slug(chr(byte)) if byte < 128 else f"%{byte:02X}").encode().ljust(3, b"\0"))
        for byte in range(256)
    ],
    np.uint8,
)
"""How each byte of a title is spelled in its slug, padded with zeros."""


def slug_lines(titles: list[bytes]) -> bytes:
    """The titles' slugs, with a line feed after each. No title may hold a control character."""
    text = np.frombuffer(b"\n".join([*titles, b""]), np.uint8)
    return SPELLED.take(text, axis=0).tobytes().translate(None, b"\0").replace(b"%0A", b"\n")


def title_lines(slugs: list[bytes]) -> str:
    """The slugs' titles, with line feeds between them."""
    # Quoted-printable is percent-encoding with another sign, and Python decodes it in C.
    text = b"\n".join(slugs).replace(b"%", b"=")
    return binascii.a2b_qp(text).replace(b"_", b" ").decode(errors="replace")
