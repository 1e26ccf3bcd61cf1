import random
from collections import Counter

import numpy as np
import pytest

from crawler.walk.frontier import Found, Frontier, Numbering


@pytest.mark.parametrize("order", ["importance", "breadth"])
def test_batches_are_those_that_sorting_every_title_gives(order):
    chance, frontier = random.Random(2), Frontier(order, max_depth=3)
    depths, in_links, taken = {}, Counter(), set()
    for step in range(200):
        slugs = [f"Title_{int(3000 * chance.random() ** 2)}" for _ in range(chance.randrange(40))]
        depth, is_redirect = chance.randrange(6), step % 5 == 0
        nearer = {slug for slug in slugs if slug in taken and depth < depths[slug]}
        depths |= {slug: min(depth, depths.get(slug, depth)) for slug in slugs}
        (taken if is_redirect else in_links).update(slugs)
        note = frontier.withdraw if is_redirect else frontier.add_links
        assert set(note([Found(" ".join(slugs), depth)])) == nearer

        waiting = [slug for slug in depths if slug not in taken and depths[slug] <= 3]
        if order == "importance":
            waiting.sort(key=lambda slug: -in_links[slug])
        assert frontier.take(4) == waiting[:4]
        taken.update(waiting[:4])
    assert list(frontier.by_in_links()) == sorted(depths, key=lambda slug: -in_links[slug])


def test_slugs_are_numbered_as_a_dict_would_while_the_table_grows():
    chance, numbering, expected = random.Random(1), Numbering(), {}
    for size in (0, 1, 5000, 0, 200_000, 100_000):
        numbers = (chance.randrange(150_000) for _ in range(size))
        slugs = [f"{number}{'_x' * (number % 20)}" for number in numbers]
        ids = [expected.setdefault(slug, len(expected)) for slug in slugs]
        assert numbering.ids(" ".join(slugs)).tolist() == ids
    assert numbering.slugs(np.arange(len(numbering))) == list(expected)
