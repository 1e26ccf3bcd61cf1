"""The mrjob options for a runner. What is not set here comes from the user's `mrjob.conf`."""

import os
from pathlib import Path

from pipeline.request import Request


def mrjob_args(runner: str, workers: int, request: Request) -> list[str]:
    if runner == "inline":
        # Its tasks run one after another, so more of them would only add overhead.
        return ["--num-cores=1"]
    if runner == "local":
        # Tasks import this very installation, and so share its compiled kernels.
        packages = str(Path(__file__).resolve().parent.parent)
        path = os.pathsep.join(filter(None, [packages, os.environ.get("PYTHONPATH")]))
        return [f"--num-cores={workers}", f"--cmdenv=PYTHONPATH={path}", "--no-bootstrap-mrjob"]
    return []
