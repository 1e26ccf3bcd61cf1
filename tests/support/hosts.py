"""Several hosts on one machine, joined by a bridge that reaches nothing else.

Each has its own network, host name and processes, in namespaces. It takes root.
"""

import ctypes
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from tests.support.commands import ROOT

ADDRESSES = {"driver": "10.213.0.1", "worker-1": "10.213.0.2", "worker-2": "10.213.0.3"}
LIBRARIES = (sys.prefix, sys.base_prefix, ROOT / ".cluster")
CLONE_NEWNET = 0x40000000


class Host:
    """It lives while its first process does, which ends with its input, and so with the tests."""

    def __init__(self, name, setup):
        script = ["set -e", f"hostname {name}", "ip link set lo up", *setup, "echo up", "read _"]
        unshare = ["unshare", "--net", "--uts", "--ipc", "--pid", "--mount-proc", "--kill-child"]
        self.name, self.address = name, ADDRESSES.get(name)
        self.process = subprocess.Popen(
            [*unshare, "bash", "-c", "\n".join(script)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd="/",
        )  # fmt: skip
        assert self.process.stdout.readline() == "up\n"
        (self.first,) = psutil.Process(self.process.pid).children()

    def command(self, *words, cwd="/"):
        """The command that runs `words` here, without the guard that allows only loopback."""
        enter = ["nsenter", f"--target={self.first.pid}", "--net", "--uts", "--ipc", "--pid"]
        return [*enter, "--mount", "env", "-u", "PYTHONPATH", f"--chdir={cwd}", *map(str, words)]

    def run(self, *words):
        return subprocess.check_output(self.command(*words), text=True)

    def call(self, function):
        """Call it in a thread that is on this host's network. Its sockets stay there."""

        def enter_and_call():
            with Path(f"/proc/{self.first.pid}/ns/net").open() as network:
                assert ctypes.CDLL(None).setns(network.fileno(), CLONE_NEWNET) == 0
            return function()

        with ThreadPoolExecutor(1) as pool:
            return pool.submit(enter_and_call).result()

    def halt(self):
        if self.process.returncode is None:
            self.process.communicate()


class Hosts:
    def __init__(self, switch, driver, workers):
        self.switch, self.driver, self.workers = switch, driver, workers

    def cut_power(self, host):
        """The cable goes first, so that no other host hears of it."""
        self.switch.run("ip", "link", "set", host.name, "down")
        host.halt()

    def bytes_sent(self):
        """By host, what it has sent across the bridge."""
        lines = Path(f"/proc/{self.switch.first.pid}/net/dev").read_text().splitlines()
        rows = (line.replace(":", " ").split() for line in lines)
        return {name: int(received) for name, received, *_ in rows if name in ADDRESSES}


def _hiding(hidden, shown):
    """Commands that put empty folders over `hidden`, through which `shown` can still be seen."""
    hidden, shown = (
        [shlex.quote(os.path.realpath(path)) for path in paths] for paths in (hidden, shown)
    )
    return [
        *(f"exec {10 + number}<{path}" for number, path in enumerate(shown)),
        *(f"mkdir -p {path}; mount -t tmpfs empty {path}" for path in hidden),
        *(
            f"mkdir -p {path}; mount --no-canonicalize --bind /proc/self/fd/{10 + number} {path}"
            for number, path in enumerate(shown)
        ),
    ]


@contextmanager
def several_hosts(folder, work, shown=()):
    """Workers see the libraries, `folder / "shared"` and `shown`.

    For them, /tmp, the checkout and `work` are otherwise empty folders of their own.
    """
    (folder / "shared").mkdir(parents=True)
    names = "".join(f"{address} {name}\n" for name, address in ADDRESSES.items())
    (folder / "names").write_text(f"127.0.0.1 localhost\n{names}")
    common = [f"mount --bind {folder}/names /etc/hosts", "mount -t tmpfs empty /dev/shm"]
    shown = [*shown, *filter(os.path.exists, LIBRARIES), folder / "shared"]
    of_worker = common + _hiding(["/tmp", ROOT], shown) + _hiding([work], [])
    with ExitStack() as stack:

        def start(name, setup):
            host = Host(name, setup)
            stack.callback(host.halt)
            return host

        switch = start("switch", ["ip link add bridge0 type bridge", "ip link set bridge0 up"])
        hosts = [start(name, common if name == "driver" else of_worker) for name in ADDRESSES]
        for host in hosts:
            cable = ["type", "veth", "peer", "name", "eth0", "netns", str(host.first.pid)]
            subprocess.check_call(
                ["ip", "link", "add", host.name, "netns", str(switch.first.pid), *cable]
            )
            switch.run("ip", "link", "set", host.name, "master", "bridge0", "up")
            host.run("ip", "address", "add", f"{host.address}/24", "dev", "eth0")
            host.run("ip", "link", "set", "eth0", "up")
        yield Hosts(switch, hosts[0], hosts[1:])
