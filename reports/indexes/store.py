"""How an index is built and found. Where it is kept is the pipeline's business."""

from collections.abc import Callable
from pathlib import Path

from rank.settings import Progress
from wikisurf_core.arrays.array_file import Chunks
from wikisurf_core.arrays.types import Bytes

Index = dict[str, Bytes]
Build = Callable[[Path, Progress], Chunks]
"""A function that yields an index's arrays, given a scratch folder and a progress callback."""
Store = Callable[[str, Build], Index]
"""A function that returns the index of the given name, and builds it first if need be."""
