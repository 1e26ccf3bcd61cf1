from itertools import permutations

import numpy as np
import pytest

from benchmarks.quality import chosen_in_top


@pytest.mark.parametrize("count", range(1, 7))
def test_tied_pages_count_as_on_average_over_all_their_orders(count):
    values, is_chosen = np.array([2.0, 5, 2, 1, 2, 5]), np.array([1, 0, 0, 1, 0, 1], bool)
    tops = (
        sorted(order, key=lambda page: -values[page])[:count] for order in permutations(range(6))
    )
    expected = np.mean([is_chosen[top].sum() for top in tops])
    assert chosen_in_top(values, is_chosen, count) == pytest.approx(expected)
