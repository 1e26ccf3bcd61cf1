"""python launcher.py FILE COMMAND…: run a command, and write its seconds and peak bytes to a file.

On Linux a process starts with its parent's peak memory as its own. A benchmark may have grown
large, so this small process stands between it and the command that it measures.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    started = time.perf_counter()
    code = subprocess.call(sys.argv[2:])
    seconds = time.perf_counter() - started
    peak_bytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
    Path(sys.argv[1]).write_text(f"{seconds} {peak_bytes}")
    sys.exit(code)
