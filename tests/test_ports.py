"""Tests and benchmarks run side by side, and choose their servers' ports before starting them."""

import socket
import subprocess
import sys

from tests.support import ports
from tests.support.commands import ROOT
from tests.support.ports import free_port


def test_no_other_call_gets_a_port_whose_server_has_not_started_yet():
    mine = {free_port(), free_port()}
    ask = "from tests.support.ports import free_port; print(free_port())"
    theirs = int(subprocess.check_output([sys.executable, "-c", ask], cwd=ROOT))
    assert len(mine | {theirs}) == 3


def test_the_port_is_below_those_that_the_system_hands_out():
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert free_port() < 32_768 <= server.getsockname()[1]


def test_a_port_on_which_another_program_listens_is_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        taken = server.getsockname()[1]
        monkeypatch.setattr(ports, "PORTS", [taken, *ports.PORTS])
        assert free_port() != taken
