"""How a message names an option, a command or a file, in the words of whoever called wikisurf.

The command line shows `--max-pages 500`, and Python shows `max_pages=500`. Call these functions
when the message is made. A constant that is made on import would have the wrong spelling.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from wikisurf_core.system.shell import command_line

Options = Mapping[str, object]

RANKING_COMMANDS = ("run", "rank", "report")
"""`wikisurf.run` does the work of these. Any other command is advised for a terminal."""

# An entry for each command that is running. Unlike a context variable, worker threads see it too.
_COMMAND_LINES: list[None] = []


@dataclass(frozen=True)
class Work:
    """What the caller is working on. A stage does not know that, but its advice must name it."""

    folder: Options = field(default_factory=dict)
    """The options that name the work folder."""
    ranking: Callable[[str], Options] = lambda verb: {}
    """Gives the options with which a command of this name means the same ranking."""
    files: Mapping[Path, str] = field(default_factory=dict)
    """What to call the files in which wikisurf has saved a stream or a Python object."""


_WORK: ContextVar[Work] = ContextVar("work")


@contextmanager
def on_the_command_line() -> Iterator[None]:
    _COMMAND_LINES.append(None)
    try:
        yield
    finally:
        _COMMAND_LINES.pop()


@contextmanager
def working_on(work: Work) -> Iterator[None]:
    token = _WORK.set(work)
    try:
        yield
    finally:
        _WORK.reset(token)


def current_work() -> Work:
    return _WORK.get(Work())


def option(name: str) -> str:
    """An option without a value: `--max-pages`, or `max_pages` in backticks."""
    return flag(name) if _COMMAND_LINES else f"`{name}`"


def options(**values: object) -> str:
    """Options with values: `--source dump --refresh`, or `source='dump', refresh=True`."""
    return as_flags(values) if _COMMAND_LINES else as_keywords(values)


def command(verb: str, **values: object) -> str:
    """A whole command for the caller's work folder and ranking, in backticks."""
    work = current_work()
    # A command for another folder has nothing to do with this one's ranking.
    if "dir" in values:
        return whole_command(verb, values)
    ranking = work.ranking(verb) if verb in RANKING_COMMANDS else {}
    return whole_command(verb, {**ranking, **values, **work.folder})


def whole_command(verb: str, values: Options) -> str:
    """A command with just these options, in backticks."""
    if not _COMMAND_LINES and verb in RANKING_COMMANDS:
        return f"`wikisurf.run({as_keywords(values)})`"
    return f"`{shell_command(verb, values)}`"


def shell_command(verb: str, values: Options) -> str:
    return f"wikisurf {verb} {as_flags(values)}".strip()


def file_name(path: Path) -> str:
    """What to call an input file."""
    if path == Path("-"):
        return "standard input"
    return current_work().files.get(path, str(path))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_flags(values: Options) -> str:
    words = []
    for name, value in values.items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
            continue
        for item in value if isinstance(value, tuple | list) else [value]:
            words += [flag(name), "auto" if item is None else str(item)]
    return command_line(words)


def as_keywords(values: Options) -> str:
    words = []
    for name, value in values.items():
        if isinstance(value, tuple | list):
            value = value[0] if len(value) == 1 else list(value)
        words.append(f"{name}={value!r}")
    return ", ".join(words)
