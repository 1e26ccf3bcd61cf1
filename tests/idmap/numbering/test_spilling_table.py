import random
import tracemalloc

import numpy as np
import pytest

from idmap.errors import ConvertError
from idmap.numbering.spilling_table import FIRST_SLOTS, SpillingTable
from wikisurf_core.arrays.lines import spans


def numbers(table, names):
    text = np.frombuffer("".join(f"{name}\n" for name in names).encode(), np.uint8)
    return table.numbers(text, *spans(text, "\n")).tolist()


@pytest.mark.parametrize("memory", [0, 10**4, 10**9])
def test_a_name_has_one_number_however_often_the_table_spills(tmp_path, monkeypatch, memory):
    monkeypatch.setattr("idmap.numbering.spilling_table.FIRST_SLOTS", 4)
    monkeypatch.setattr("idmap.numbering.spilling_table.SLOTS_PER_READ", 100)
    choose = random.Random(1)
    pool = [form.format(n) for n in range(9000) for form in ("{}", "https://a.org/é/{}", "{:>40}")]
    expected = {}
    with SpillingTable(tmp_path / "names", memory) as table:
        for size in [0, 1, 63, 64, 65, *[5000] * 20]:
            names = choose.choices(pool, k=size)
            assert numbers(table, names) == [expected.setdefault(n, len(expected)) for n in names]
        assert table.among({names[0], "other"}) == {names[0]}
    assert table.count == len(expected)
    assert (tmp_path / "names").read_text("utf-8").split("\n") == [*expected, ""]
    assert [path.name for path in tmp_path.iterdir()] == ["names"]


def test_every_byte_of_a_name_counts_and_none_beside_it(tmp_path):
    names = [
        "a" * at + odd + "a" * (size - at - 1)
        for size in [*range(1, 20), 70_000]
        for at in sorted({*range(min(size, 20)), size - 1})
        for odd in "b\0"
    ]
    # These two have the same polynomial hash modulo 2**64, whatever its odd base.
    names += ["".join(pair[n.bit_count() % 2] for n in range(2048)) for pair in ("ab", "ba")]
    with SpillingTable(tmp_path / "names", 0) as table:
        assert numbers(table, names) == list(range(len(names)))
        assert [numbers(table, [name])[0] for name in names] == list(range(len(names)))


@pytest.mark.parametrize("kept", range(3))
def test_each_third_of_the_hash_tells_names_apart(tmp_path, monkeypatch, kept):
    def one_third(size):
        return (np.random.PCG64(1).random_raw((size // 24, 3)) * (np.arange(3) == kept)).tobytes()

    monkeypatch.setattr("os.urandom", one_third)
    with SpillingTable(tmp_path / "names", 0) as table:
        assert numbers(table, map(str, range(300))) == list(range(300))


@pytest.mark.integration
def test_memory_follows_the_number_of_names_and_not_their_size(tmp_path):
    # Loading a kernel takes memory too, so another table first uses them all, by growing.
    with SpillingTable(tmp_path / "other", 10**6) as table:
        numbers(table, map(str, range(FIRST_SLOTS)))
    with SpillingTable(tmp_path / "names", 10**6) as table:
        tracemalloc.start()
        try:
            for first in range(0, 300_000, 1000):
                numbers(table, [f"{n:>100}" for n in range(first, first + 1000)])
                assert tracemalloc.get_traced_memory()[0] < 10**6 + 35 * table.count
        finally:
            tracemalloc.stop()


def test_too_many_names_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("idmap.numbering.spilling_table.MOST_NAMES", 3)
    with SpillingTable(tmp_path / "names", 0) as table:
        assert numbers(table, "abcabc") == [0, 1, 2] * 2
        with pytest.raises(ConvertError, match="limit of 3 names"):
            numbers(table, "d")
