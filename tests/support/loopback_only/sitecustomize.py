"""Stops any Python process of a test from reaching an address other than loopback.

Python imports this file at start-up because conftest.py puts its folder on PYTHONPATH. Programs in
other languages are held by the Makefile, which runs the tests in a network of their own.
"""

import ipaddress
import os
import sys
from pathlib import Path

# Which argument of each audit event is the address.
ADDRESS_IN = {
    "socket.connect": 1, "socket.sendto": 1, "socket.sendmsg": 1, "socket.getaddrinfo": 0,
    "socket.gethostbyname": 0, "socket.gethostbyaddr": 0, "socket.getnameinfo": 0,
}  # fmt: skip


def is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in ("", "localhost")


def refuse_other_hosts(event, arguments):
    if event not in ADDRESS_IN:
        return
    address = arguments[ADDRESS_IN[event]]
    if ADDRESS_IN[event] and not isinstance(address, tuple):  # A Unix socket.
        return
    host = address[0] if isinstance(address, tuple) else address or ""
    if not is_loopback(os.fsdecode(host)):
        # Written down, since the code under test may well catch the error.
        with Path(os.environ["REFUSED_HOSTS_FILE"]).open("a") as refused:
            print(host, file=refused)
        raise PermissionError(f"tests may reach only loopback, not {host}")


sys.addaudithook(refuse_other_hosts)
