import pytest

from crawler.wiki.hosts import is_internal


@pytest.mark.parametrize("host", ["127.0.0.1", "127.1", "2130706433", "0x7f.1", "localhost"])
def test_every_spelling_of_this_machine_is_internal(host):
    assert is_internal(f"http://{host}/") and not is_internal("https://dumps.wikimedia.org/")
