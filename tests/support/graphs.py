import random
from pathlib import Path

import networkx
import numpy as np
import pytest

from rank.blocks.by_page import incoming

FOUR_PAGES = "A B C\nB C\nC A\nD C A\n"


def random_links(seed, pages, links):
    """Unique pairs, with self-links, dangling pages and isolated ones."""
    generator = np.random.default_rng(seed)
    sources = generator.integers(0, pages, links)
    targets = generator.permutation(pages)[(pages * generator.random(links) ** 3).astype(int)]
    pairs = np.unique(np.stack([sources, targets], axis=1)[sources % 5 != 4], axis=0)
    return pairs[:, 0], pairs[:, 1]


def write_rank_input(folder, sources, targets, pages, parts=1, weights=None):
    links = [[] for _ in range(pages)]
    for index, (source, target) in enumerate(zip(sources, targets, strict=True)):
        links[source].append(str(target) if weights is None else f"{target}:{weights[index]}")
    lines = [f"{page}\t[1.0,{{{','.join(links[page])}}}]\n" for page in range(pages)]
    Path(folder).mkdir(parents=True, exist_ok=True)
    for part in range(parts):
        text = "".join(lines[pages * part // parts : pages * (part + 1) // parts])
        Path(folder, f"part-{part:05d}.txt").write_text(text)
    return Path(folder)


def linked_pages(count, links=6, seed=0):
    """A wiki's {title: links}, every page of which can be reached from the first."""
    choose, titles = random.Random(seed), [f"Page {number}" for number in range(count)]
    return {
        title: [
            titles[(n + 1) % count],
            *(titles[int(count * choose.random() ** 2)] for _ in range(links)),
        ]
        for n, title in enumerate(titles)
    }


def solved(graph, weight=None):
    """By a dense linear solve."""
    matrix = networkx.to_numpy_array(graph, weight=weight)
    matrix[matrix.sum(axis=1) == 0] = 1
    size, chances = len(graph), matrix / matrix.sum(axis=1, keepdims=True)
    ranks = np.linalg.solve(np.eye(size) - 0.85 * chances.T, np.full(size, 0.15 / size))
    return pytest.approx(dict(zip(map(str, graph), ranks, strict=True)), abs=1e-11)


def solved_with_jump(graph, weights=None, damping=0.85):
    """By a dense solve with NetworkX's matrix, since its own `pagerank` would need SciPy."""
    matrix = networkx.google_matrix(graph, damping, weights).T - np.eye(len(graph))
    matrix[-1] = 1  # One equation follows from the others, so "the sum is 1" takes its place.
    ranks = np.linalg.solve(matrix, np.eye(len(graph))[-1])
    return pytest.approx(dict(zip(graph, ranks, strict=True)), abs=1e-12)


def links_to(blocks, page):
    """The docIDs that packed links say link to a page."""
    tile, offset = divmod(page, blocks.tiling.width)
    links = incoming(blocks, tile)
    return links.ends[links.counts[:offset].sum() :][: links.counts[offset]]
