"""What the stages' functions and settings classes have in common."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with a task's name, the units done and the units in all, if known."""


def hold_as_tuples(settings: object, *names: str) -> None:
    """Turn these fields of a frozen dataclass into tuples of strings.

    A list is accepted too, and a lone `"Chess"` is one value, not five letters.
    """
    for name in names:
        value = getattr(settings, name)
        values = (value,) if isinstance(value, str | int) else value
        object.__setattr__(settings, name, tuple(map(str, values)))
