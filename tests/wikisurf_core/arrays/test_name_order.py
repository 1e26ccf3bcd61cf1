import random
from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wikisurf_core.arrays.name_order import byte_order


@given(st.integers(0, 2000), st.sampled_from([b"ab", b"%0A_z\xff"]), st.integers(0, 2**32))
def test_names_are_sorted_as_python_sorts_bytes(count, letters, seed):
    draw = random.Random(seed)
    starts = [b"", b"List_of_", b"%D0%B0" * 100]
    drawn = (
        draw.choice(starts) + bytes(draw.choices(letters, k=draw.randint(1, 9)))
        for _ in range(count)
    )
    names = list(dict.fromkeys(drawn))
    text = np.frombuffer(bytearray(b"\n".join([*names, b""])), np.uint8)
    places = np.cumsum([0, *(len(name) + 1 for name in names)])[:-1]
    done = []
    with mock.patch("wikisurf_core.arrays.name_order.STEPS_AT_ONCE", 100):
        order = byte_order(text, places, lambda count, total: done.append(count))
    assert [names[index] for index in order] == sorted(names)
    assert done == sorted(done) and len(done) > len(names) // 1000
