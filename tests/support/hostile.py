"""Titles that try to be something else."""

import csv
from pathlib import Path

HOSTILE = [
    "<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "javascript:alert(1)",
    "[a](http://x) | *b*", "$x^2$ #000003", "=1+1", "+44", "@A1",
    "\x1b[31mred\x9b\u202e", "東京都", "Łódź",
    "http://example.org/a(b)_\"'<c>",
]  # fmt: skip


def write_hostile_links(path="links.csv"):
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        pairs = ((a, b) for n, a in enumerate(HOSTILE) for b in HOSTILE[: n + 1])
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("source", "target"), *pairs])
    return path
