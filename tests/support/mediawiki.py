"""Debian's MediaWiki on SQLite and PHP's own server, on loopback."""

import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from tests.support.ports import free_port, wait_for_port

HOME = Path("/usr/share/mediawiki")
# Like Wikipedia's web server: articles under /wiki/, scripts under /w/.
ROUTER = """<?php
$uri = $_SERVER['REQUEST_URI'];
if (str_starts_with($uri, '/w/api.php')) { $entry = 'api.php'; }
elseif (str_starts_with($uri, '/w/index.php')) { $entry = 'index.php'; }
elseif (str_starts_with($uri, '/wiki/')) { $entry = 'index.php'; }
else { http_response_code(404); exit; }
$_SERVER['SCRIPT_NAME'] = '/w/' . $entry;
unset($_SERVER['PATH_INFO']);
require '%s/' . $entry;
"""
WIKIPEDIA_LIKE = "$wgArticlePath = '/wiki/$1'; $wgEnableCanonicalServerLink = true;"


@contextmanager
def mediawiki(pages, folder, language="en", settings=WIKIPEDIA_LIKE):
    """Yields the address of a wiki of {title: wikitext}. Its own dump is `folder/dump.xml`."""
    assert HOME.exists(), "MediaWiki is not installed; .ci/run lists the packages"
    port = free_port()
    site, local_settings = f"http://127.0.0.1:{port}", folder / "LocalSettings.php"

    def php(script, *arguments, **options):
        command = ["php", HOME / "maintenance" / script, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr

    php(
        "install.php", "--dbtype=sqlite", f"--dbpath={folder}", f"--confpath={folder}",
        f"--server={site}", "--scriptpath=/w", f"--lang={language}", "--skins=Vector",
        "--extensions=Cite", f"--pass={os.urandom(12).hex()}", "Testwiki", "Admin",
    )  # fmt: skip
    local_settings.write_text(f"{local_settings.read_text()}\n$wgJobRunRate = 0; {settings}\n")
    env = os.environ | {"MW_CONFIG_FILE": str(local_settings), "PHP_CLI_SERVER_WORKERS": "2"}
    php("importDump.php", input=_export(pages), env=env)
    php("runJobs.php", env=env)
    php("dumpBackup.php", "--current", f"--output=file:{folder / 'dump.xml'}", env=env)
    (folder / "router.php").write_text(ROUTER % HOME)
    command = ["php", "-dopcache.enable_cli=1", "-S", f"127.0.0.1:{port}", folder / "router.php"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=env, cwd=HOME, start_new_session=True, **quiet) as server:
        try:
            wait_for_port(port, server)
            yield site
        finally:
            os.killpg(server.pid, signal.SIGTERM)


def _export(pages):
    root = ElementTree.Element(
        "mediawiki", xmlns="http://www.mediawiki.org/xml/export-0.11/", version="0.11"
    )
    for title, text in pages.items():
        page = ElementTree.SubElement(root, "page")
        ElementTree.SubElement(page, "title").text = title
        ElementTree.SubElement(ElementTree.SubElement(page, "revision"), "text").text = text
    return ElementTree.tostring(root, "unicode")
