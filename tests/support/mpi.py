"""MPICH on several hosts, which its mpiexec reaches by real SSH."""

import subprocess
from contextlib import ExitStack, contextmanager

from tests.support.hadoop import daemon, wait_for_log


@contextmanager
def mpi_cluster(folder, hosts):
    """Yield the driver's variables. `folder` must be one that all hosts see."""
    folder.mkdir()
    key = folder / "key"
    subprocess.check_call(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key])
    (folder / "known").write_text(f"* {key.with_suffix('.pub').read_text()}")
    (folder / "ssh").write_text(
        f'#!/bin/sh\nexec ssh -F none -i {key} -o UserKnownHostsFile={folder}/known "$@"\n'
    )
    (folder / "ssh").chmod(0o755)
    (folder / "hosts").write_text("".join(f"{h.name}\n" for h in (hosts.driver, *hosts.workers)))
    server = ["/usr/sbin/sshd", "-D", "-e", "-f", "/dev/null", "-h", key, "-oStrictModes=no"]
    server += [f"-oAuthorizedKeysFile={key}.pub", "-oPidFile=none"]
    with ExitStack() as stack:
        for host in hosts.workers:
            host.run("sh", "-c", "mount -t tmpfs empty /run && mkdir /run/sshd")
            log = folder / f"{host.name}.log"
            process = stack.enter_context(daemon(host.command(*server), {}, log))
            wait_for_log(log, "Server listening", process)
        yield {"HYDRA_HOST_FILE": str(folder / "hosts"), "HYDRA_LAUNCHER_EXEC": str(folder / "ssh")}
