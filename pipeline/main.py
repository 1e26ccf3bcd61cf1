"""The entry point: streams, one message for each failure, and exit codes."""

import errno
import gc
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import Any, NoReturn

from pipeline.kernel_cache import ensure_kernel_cache

log = logging.getLogger(__name__)

FAILURE, INTERRUPTED = 1, 130


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # Importing, Numba above all, makes many objects and no garbage, so collect less often.
    gc.set_threshold(100_000)
    # Where SciPy is installed, Numba spends a quarter of a second loading a BLAS that we never use.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    sys.unraisablehook = _repeat_lost_interrupt
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    ensure_kernel_cache()
    try:
        code = run_command(arguments)
    except ModuleNotFoundError as error:
        sys.exit(f"error: {_not_installed(error)}")
    except KeyboardInterrupt:  # Ctrl-C came while modules were loading, or came twice.
        code = INTERRUPTED
    if code == INTERRUPTED:
        # Not sys.exit, which would wait for threads.
        os._exit(code)
    gc.freeze()  # Spares the interpreter a last, long collection.
    sys.exit(code)


def run_command(arguments: Sequence[str] | None) -> int:
    from pipeline.terminal import messages_on_stderr
    from wikisurf_core.system.spelling import on_the_command_line

    flags: dict[str, Any] = {}
    with on_the_command_line(), messages_on_stderr():
        code = _exit_code(arguments, flags)
        if code == FAILURE and flags.get("restart"):
            log.info("each --restart discards the crawl; leave it out to keep what is saved")
    return code


def _exit_code(arguments: Sequence[str] | None, flags: dict[str, Any]) -> int:
    import click

    from pipeline.cli.commands import cli

    try:
        cli.main(arguments, "wikisurf", standalone_mode=False, obj=flags, windows_expand_args=False)
        sys.stdout.flush()
    except click.Abort as abort:
        # Click takes an EOFError for a Ctrl-D at a prompt, but wikisurf never prompts.
        if isinstance(abort.__cause__, EOFError):
            return _failed(abort.__cause__, flags)
        without = (f" without --{name}" for name in ("restart", "refresh") if flags.get(name))
        again = "the same command" + "".join(without)
        resume = f" What was finished is saved; run {again} to resume."
        log.info("Stopped." + resume * (not flags.get("saves_nothing")))
        return INTERRUPTED
    except click.UsageError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        log.error(error.message)
        return error.exit_code
    except Exception as error:
        return _failed(error, flags)
    return 0


def _failed(error: Exception, flags: dict[str, Any]) -> int:
    if flags.get("debug"):
        raise error
    log.error(_explained(error))
    return FAILURE


def _repeat_lost_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a destructor, or in a callback of Numba's compiler."""
    if unraisable.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(unraisable)


def _explained(error: Exception) -> str:
    from pipeline.errors import STAGE_ERRORS

    if isinstance(error, STAGE_ERRORS):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        return _not_installed(error)
    if isinstance(error, MemoryError):
        return "out of memory; close other programs, or lower --memory or --workers"
    if isinstance(error, OSError):
        name = " or ".join(map(str, filter(None, (error.filename, error.filename2))))
        where = f"{name}: " if name else ""
        # NumPy reports a short write with no errno.
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "written" in str(error)
        way_out = "free some disk space" if full else "check the path and its permissions"
        if sys.platform == "win32" and isinstance(error, PermissionError):
            way_out = "close the program that has it open, or check its permissions"
        return (
            f"{where}{error.strerror or error}; {way_out}, then run the same command. "
            "Earlier results are intact"
        )
    return f"unexpected {type(error).__name__}: {error}; add --debug for the traceback"


def _not_installed(error: ModuleNotFoundError) -> str:
    return (
        f"{error.name} is not installed for {sys.executable}; activate the environment that "
        "wikisurf is installed in, or run `pip install .` in its folder"
    )
