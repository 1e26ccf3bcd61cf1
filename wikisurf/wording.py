"""Word the pipeline's messages for a caller in Python, who gave keywords and objects, not flags."""

import logging
import re
import shlex
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from crawler.system.shell import POSIX, SHELL
from pipeline.config.options import GROUPS, Option
from pipeline.errors import STAGE_ERRORS, SettingError
from pipeline.reading.method import SAVED_FROM_PYTHON
from pipeline.terminal import PACKAGES

OPTIONS = {option.flag: option for group in GROUPS for option in group.options}
OPTIONS |= {f"--{name}": Option(name, "", bool) for name in ("demo", "refresh", "restart")}
OPTIONS["--config"] = Option("config", "")
# `crawl` and `convert` alone do what `run` would skip, so those stay commands for a terminal.
_COMMAND = r"`wikisurf (?:run|rank|report|crawl(?= --refresh))\b([^`]*)`"
_FLAG = r"(?<![\w'\"/-])(--[a-z][a-z-]*[a-z])(?: ('[^']*'|[^\s,;)]+?(?=\?$|[\s,;)]|$)))?"
_MENTION = re.compile(f"{_COMMAND}|`[^`]*`|{_FLAG}")
_is_value = re.compile(r"all|[\d.e-]+|[A-Z]+|'.*|.*(=|://|\.\w).*").fullmatch
_is_number = re.compile(r"\d+|\d*\.?\d+(e-\d+)?").fullmatch
_HANDLERS_LOCK = threading.Lock()


@contextmanager
def worded_for_python(root: Path | None = None, given: str = "the input") -> Iterator[None]:
    """Reword the block's errors and log records.

    The caller's links are saved as a file in the work folder `root`, and `given` replaces its path.
    """

    def reworded(text: str) -> str:
        if root:
            for kind, name in (("links", given), ("around", "`around`")):
                saved = re.escape(str((root / "cache").resolve() / kind))
                text = re.sub(f"{saved}-{SAVED_FROM_PYTHON}", name, text)
        return _MENTION.sub(_as_python, text)

    handler, loggers = _Rewording(reworded), list(map(logging.getLogger, PACKAGES))
    shell = SHELL.set(POSIX)
    with _HANDLERS_LOCK:
        for logger in loggers:
            logger.handlers = [handler, *logger.handlers]
    try:
        yield
    except SettingError as error:
        raise SettingError(reworded(error.message)) from error.__cause__
    except STAGE_ERRORS as error:
        error.args = (reworded(str(error)),)
        raise
    finally:
        SHELL.reset(shell)
        with _HANDLERS_LOCK:
            for logger in loggers:
                logger.handlers = [other for other in logger.handlers if other is not handler]


class _Rewording(logging.Handler):
    """It changes a record on the way to the caller's own handlers."""

    def __init__(self, reworded: Callable[[str], str]) -> None:
        super().__init__()
        self._reworded = reworded

    def emit(self, record: logging.LogRecord) -> None:
        record.msg, record.args = self._reworded(record.getMessage()), None
        package = logging.getLogger(record.name.partition(".")[0])
        handlers = [*package.handlers, *logging.root.handlers]
        # Python prints warnings by itself only if there is no handler at all, and now there is.
        is_last = handlers[-1:] == [self] and all(isinstance(h, _Rewording) for h in handlers)
        if is_last and logging.lastResort and record.levelno >= logging.lastResort.level:
            logging.lastResort.handle(record)


def _as_python(mention: re.Match[str]) -> str:
    command, flag, word = mention.groups()
    if command is not None:
        return f"`wikisurf.run({_keywords(shlex.split(command))})`"
    if not flag or not (option := _option(flag)):
        return mention[0]
    choices = option.type if isinstance(option.type, tuple) else ()
    is_column = option.name.endswith("_column") and word not in ("and", "or", "names")
    is_value = is_column or mention.string[: mention.start()].endswith("did you mean ")
    if word and option.type is not bool and (word in choices or _is_value(word) or is_value):
        return _keywords([flag, word.strip("'")])
    keyword = _keywords([flag]) if option.type is bool else f"`{option.name}`"
    return f"{keyword} {word}" if word else keyword


def _option(flag: str) -> Option | None:
    return OPTIONS.get(flag) or OPTIONS.get(flag.replace("--no-", "--", 1))


def _keywords(words: list[str]) -> str:
    values: dict[str, list[object]] = {}
    flags = iter(words)
    for flag in flags:
        if not (option := _option(flag)):
            continue
        text = "" if option.type is bool else next(flags, "")
        is_count = option.type is not str and option.name not in ("dir", "name", "input")
        value: object = flag in OPTIONS if option.type is bool else text
        if is_count and _is_number(text):
            value = int(text) if text.isdecimal() else float(text)
        values.setdefault(option.name, []).append(value)
    return ", ".join(f"{name}={(some if some[1:] else some[0])!r}" for name, some in values.items())
