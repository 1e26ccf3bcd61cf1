"""Fetch a dump run's `siteinfo-namespaces`, which a run or a mirror may lack."""

import hashlib
import logging
from pathlib import Path

from crawler.dumps.runs import DumpRun, is_served
from crawler.dumps.transfer import download
from crawler.net.client import Client

log = logging.getLogger(__name__)


def fetch_siteinfo(client: Client, run: DumpRun, folder: Path) -> Path | None:
    """The file is small, so a saved one is checked each time, and replaced if it is damaged."""
    file = run.siteinfo
    if not file:
        return None
    path = folder / file.name
    saved = path.read_bytes() if path.exists() else b""
    if hashlib.new(file.algorithm, saved).hexdigest() != file.checksum:
        if not is_served(client, file):
            log.info(f"the server lacks {file.name}, so the wiki's own aliases are not known")
            return None
        download(client, file, folder, lambda size: None)
    return path
