"""A caller in Python is told of keywords and objects, not of flags and files."""

import logging
import pickle

import numpy as np
import pytest

import wikisurf as module

LINKS = [("Cat", "Dog"), ("Dog", "Cat"), ("Eel", "Cat")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"input": LINKS, "damping": 2}, "damping"),
        ({"input": LINKS, "around": "Cow"}, "Cow"),
        ({"input": LINKS, "from_column": "nope"}, "^the input has no column"),
        ({"input": [("A", "B", -1)], "weights": True}, "the input"),
        ({"site": "en.wikipedia.org"}, "`contact`"),
        ({"demo": True, "site": "de"}, "demo=True"),
    ],
)
def test_errors_name_no_flag_and_no_saved_file(options, words):
    with pytest.raises(module.ERRORS, match=words) as raised:
        module.run(**options)
    assert "--" not in str(raised.value) and "links-" not in str(raised.value)


def test_notices_and_advice_are_in_python_too(caplog):
    caplog.set_level(logging.INFO)
    module.run(input=[(*link, 2.5) for link in LINKS], dir="my data")
    assert "weights=True" in caplog.text and "links-" not in caplog.text
    assert "`wikisurf.run(tolerance=1e-09, dir='my data')` would go on" in caplog.text
    with pytest.raises(module.PipelineError) as raised:
        module.open("my data", "other")
    assert "--" not in str(raised.value)


def test_a_missing_page_is_a_key_error_with_near_titles():
    with pytest.raises(KeyError, match="Cat") as raised:
        module.run(input=LINKS)["Catt"]
    assert raised.value.args == pickle.loads(pickle.dumps(raised.value)).args == ("Catt",)


def test_a_folder_that_is_offered_is_offered_as_a_keyword():
    module.run(input=LINKS, dir="club")
    with pytest.raises(module.PipelineError, match=r"did you mean dir='club'\?$"):
        module.open("data")


def test_a_page_stands_for_itself():
    ranking = module.run(input=LINKS)
    cat, dog, eel = ranking
    assert ranking[dog] == dog and eel in ranking and ranking.lookup([eel, cat]) == [eel, cat]
    assert "around Eel" in repr(module.run(around=eel, name="one"))
    assert "around Dog and Eel" in repr(module.run(around=[dog, eel], name="two"))
    assert [page.title for page in module.run(input=[(eel, dog), ("Dog", eel)])] == ["Dog", "Eel"]


def test_whole_numbers_in_a_float_array_name_pages_without_a_point():
    links = np.array([[0, 1, 0.5], [1, 0, 2], [2, 0, 1]])
    ranking = module.run(input=links, weights=True)
    assert [page.title for page in ranking] == ["0", "1", "2"]
    assert ranking[0] == ranking[links[0, 0]]
