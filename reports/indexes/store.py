"""How an index is built and found. Where it is kept is the pipeline's business."""

from collections.abc import Callable
from pathlib import Path

from crawler.arrays.array_file import Chunks
from crawler.arrays.types import Bytes
from rank.settings import Progress

Index = dict[str, Bytes]
Build = Callable[[Path, Progress], Chunks]
"""A function that yields an index's arrays, given a scratch folder and a progress callback."""
Store = Callable[[str, Build], Index]
"""A function that returns the index of the given name, and builds it first if need be."""
