"""The guard is tried with audit events alone, so that no packet leaves even if it is broken."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("event", "host"),
    [
        ("'socket.connect', None, ('192.0.2.1', 80)", "192.0.2.1"),
        ("'socket.getaddrinfo', 'wiki.invalid', 443, 0, 0, 0", "wiki.invalid"),
    ],
)
def test_this_process_and_its_children_are_stopped_and_reported(refused_hosts_file, event, host):
    with pytest.raises(PermissionError, match="only loopback"):
        exec(f"sys.audit({event})")
    child = [sys.executable, "-c", f"import sys; sys.audit({event})"]
    assert "only loopback" in subprocess.run(child, capture_output=True, text=True).stderr
    assert refused_hosts_file.read_text().split() == [host, host]
    refused_hosts_file.write_text("")
