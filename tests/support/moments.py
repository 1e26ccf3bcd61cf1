"""Act at each change that this process makes to a file. Far quicker than killing a process."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

from pipeline.workdir.folder import WorkFolder
from tests.support.commands import snapshot, write
from tests.support.killing import CHANGES

_actions = []


@contextmanager
def before_each_change(action):
    """Calls `action(event, path)` for files below the current folder. Threads take turns."""

    def submit_and_wait(*arguments, submit=ThreadPoolExecutor.submit, **options):
        wait([future := submit(*arguments, **options)])
        return future

    _listen()
    _actions.append(action)
    try:
        with patch.object(ThreadPoolExecutor, "submit", submit_and_wait):
            yield
    finally:
        _actions.clear()


def after_each_kill(work, folder="data"):
    """Do the work once. Then each turn of the loop finds the folder as one kill would leave it."""

    def look(event, path):
        folders = {path.relative_to(folder) for path in Path(folder).rglob("*/")}
        moments.append((folders, files := snapshot(folder)))
        if event == "truncate" and path.is_relative_to(folder) and not _has_no_content(path):
            moments.append((folders, files | {path.relative_to(folder).as_posix(): b""}))

    def restore_each():
        for number, (folders, files) in enumerate(moments):
            if (folders, files) not in moments[:number]:
                shutil.rmtree(folder, ignore_errors=True)
                for name in folders:
                    Path(folder, name).mkdir(parents=True, exist_ok=True)
                for name, content in files.items():
                    write(Path(folder, name), content)
                yield number

    moments = []
    with before_each_change(look):
        work()
    assert moments
    return restore_each()


def clear_up():
    """What each command that writes does first."""
    with WorkFolder(Path("data")).writing():
        pass


def _has_no_content(path):
    """A file without a name is opened by that of its folder."""
    return path.name == ".lock" or path.is_dir()


@cache
def _listen():
    sys.addaudithook(_on_event)  # It cannot be removed again.


def _on_event(event, details):
    if _actions and (event in CHANGES or (event == "open" and details[2] & os.O_CREAT)):
        path = Path(os.path.relpath(str(details[0])))
        # On macOS and some builds of Python, filelock tries out a file before it makes a lock.
        if ".." not in path.parts and not path.name.startswith(".filelock-probe-"):
            action = _actions.pop()  # So that its own changes do not call it.
            try:
                action("truncate" if event == "open" and details[2] & os.O_TRUNC else event, path)
            finally:
                _actions.append(action)
