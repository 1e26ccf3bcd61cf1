import pytest

from idmap import ConvertError, ConvertSettings, convert
from tests.support.commands import write


def test_two_numbers_with_one_name_are_not_merged():
    settings = ConvertSettings(names=write("names.txt", "1 Mercury\n2 Mercury\n3 Venus\n"))
    with pytest.raises(ConvertError, match="several numbers have the name 'Mercury'"):
        convert(write("links.txt", "1 3\n3 2\n"), "graph", settings)
