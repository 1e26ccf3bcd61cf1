import pytest

from wikisurf_core.wiki.hosts import is_internal, without_credentials


@pytest.mark.parametrize("host", ["127.0.0.1", "127.1", "2130706433", "0x7f.1", "localhost"])
def test_every_spelling_of_this_machine_is_internal(host):
    assert is_internal(f"http://{host}/") and not is_internal("https://dumps.wikimedia.org/")


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://ann:secret@x.org:8080/dumps", "https://x.org:8080/dumps"),
        ("socks5h://ann@x.org", "socks5h://x.org"),
        ("ann:secret@x.org/wiki/A", "x.org/wiki/A"),
        ("http://ann:p@ss@x.org", "http://x.org"),
        ("http://ann:pa/ss#1@x.org/", "http://x.org/"),
        ("https://x.org/wiki/@midnight", "https://x.org/wiki/@midnight"),
        ("http://[::1]:80/wiki/Talk:@midnight", "http://[::1]:80/wiki/Talk:@midnight"),
        ("x.org:8080/wiki/Talk:@midnight", "x.org:8080/wiki/Talk:@midnight"),
    ],
)
def test_only_the_credentials_are_taken_out_of_a_url(url, expected):
    assert without_credentials(url) == expected
