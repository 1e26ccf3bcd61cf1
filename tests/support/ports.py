import atexit
import socket
import time

# The system takes ports from 32768 up for outgoing connections and for servers that ask for port
# 0. One of those could be gone by the time that a slow server, such as Hadoop, has started.
PORTS = range(20_000, 32_768)


def free_port():
    """A TCP port that no other call returns, in any process, for as long as this process lives."""
    for port in PORTS:
        # Holding the UDP port of the same number warns off other callers, and leaves TCP free.
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            atexit.register(claim.close)
            return port
    raise AssertionError(f"no port in {PORTS} is free")


def wait_for_port(port, process, seconds=120):
    deadline = time.monotonic() + seconds
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port)).close()
        except OSError:
            assert process.poll() is None and time.monotonic() < deadline, f"{process.args} failed"
            time.sleep(0.1)
