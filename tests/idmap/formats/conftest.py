import logging

import pytest

from wikisurf_core.system.spelling import on_the_command_line


@pytest.fixture(autouse=True)
def messages_of_the_command_line(caplog):
    """These tests call the stage, but read its messages as the command line shows them."""
    caplog.set_level(logging.INFO, "idmap")
    with on_the_command_line():
        yield
