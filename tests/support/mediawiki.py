"""Debian's MediaWiki on SQLite and PHP's own server, on loopback."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from tests.support.ports import free_port, wait_for_port

HOME = Path("/usr/share/mediawiki")
# Like a web server's rewrite rules: each wiki has a folder of scripts, and paths that show pages.
ROUTER = """<?php
$path = parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH);
foreach (json_decode('%s') as [$config, $scripts, $pages]) {
    $entry = preg_match("~^$pages~", $path) ? 'index.php' : null;
    if (preg_match("~^$scripts/((api|index|load)\\.php)~", $path, $match)) { $entry = $match[1]; }
    if ($entry) {
        define('MW_CONFIG_FILE', $config);
        $_SERVER['SCRIPT_NAME'] = "$scripts/$entry";
        unset($_SERVER['PATH_INFO']);
        require "%s/$entry";
        exit;
    }
}
http_response_code(404);
"""
# Caches would miss the edits that scripts make, and any within a second of the one before.
FOR_TESTS = "$wgJobRunRate = 0; $wgMainCacheType = $wgParserCacheType = CACHE_NONE;"
WIKIPEDIA_LIKE = "$wgArticlePath = '/wiki/$1'; $wgEnableCanonicalServerLink = true;"


class Installation:
    """A wiki of {title: wikitext}. Its own dump is `folder/dump.xml`."""

    def __init__(
        self, site, pages, folder, language="en", settings=WIKIPEDIA_LIKE, scripts="/w",
        page_paths="/wiki/",
    ):  # fmt: skip
        assert HOME.exists(), "MediaWiki is not installed; .ci/run lists the packages"
        folder.mkdir(exist_ok=True)
        self.site, self.config, self._env = site, folder / "LocalSettings.php", os.environ
        self.route = str(self.config), scripts, page_paths
        self.php(
            "install.php", "--dbtype=sqlite", f"--dbpath={folder}", f"--confpath={folder}",
            f"--server={site}", f"--scriptpath={scripts}", f"--lang={language}", "--skins=Vector",
            "--extensions=Cite", f"--pass={os.urandom(12).hex()}", "Testwiki", "Admin",
        )  # fmt: skip
        self.config.write_text(f"{self.config.read_text()}\n{FOR_TESTS} {settings}\n")
        self._env = os.environ | {"MW_CONFIG_FILE": str(self.config)}
        self.php("importDump.php", input=_export(pages))
        self.php("runJobs.php")
        self.php("dumpBackup.php", "--current", f"--output=file:{folder / 'dump.xml'}")

    def php(self, script, *arguments, **options):
        command = ["php", HOME / "maintenance" / script, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, env=self._env, **options)
        assert done.returncode == 0, done.stdout + done.stderr


def free_site():
    return f"http://127.0.0.1:{free_port()}"


@contextmanager
def serving(*wikis):
    """The wikis share one host. The first whose paths match a request answers it."""
    host, router = wikis[0].site.removeprefix("http://"), wikis[0].config.with_name("router.php")
    router.write_text(ROUTER % (json.dumps([wiki.route for wiki in wikis]), HOME))
    command = ["php", "-dopcache.enable_cli=1", "-S", host, router]
    env = os.environ | {"PHP_CLI_SERVER_WORKERS": "2"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=env, cwd=HOME, start_new_session=True, **quiet) as server:
        try:
            wait_for_port(int(host.partition(":")[2]), server)
            yield wikis[0].site
        finally:
            os.killpg(server.pid, signal.SIGTERM)


def mediawiki(*arguments, **options):
    """Yields the address of one new `Installation`."""
    return serving(Installation(free_site(), *arguments, **options))


def _export(pages):
    root = ElementTree.Element(
        "mediawiki", xmlns="http://www.mediawiki.org/xml/export-0.11/", version="0.11"
    )
    for title, text in pages.items():
        page = ElementTree.SubElement(root, "page")
        ElementTree.SubElement(page, "title").text = title
        ElementTree.SubElement(ElementTree.SubElement(page, "revision"), "text").text = text
    return ElementTree.tostring(root, "unicode")
