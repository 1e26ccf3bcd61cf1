import random

import numpy as np

from crawler.numbering import Numbering


def test_slugs_are_numbered_as_a_dict_would_while_the_table_grows():
    chance, numbering, expected = random.Random(1), Numbering(), {}
    for size in (0, 1, 5000, 0, 200_000, 100_000):
        numbers = (chance.randrange(150_000) for _ in range(size))
        slugs = [f"{number}{'_x' * (number % 20)}" for number in numbers]
        ids = [expected.setdefault(slug, len(expected)) for slug in slugs]
        assert numbering.ids(" ".join(slugs)).tolist() == ids
    assert numbering.slugs(np.arange(len(numbering))) == list(expected)
