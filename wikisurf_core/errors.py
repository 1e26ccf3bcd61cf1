"""The errors whose message is meant for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class WikisurfError(Exception):
    """Its message names the cause and the way out. Each stage has a subclass of its own."""


@contextmanager
def raising_as(kind: type[WikisurfError]) -> Iterator[None]:
    """A stage's callers catch its own class, also for what a package below it has raised."""
    try:
        yield
    except kind:
        raise
    except WikisurfError as error:
        raise kind(str(error)) from error
