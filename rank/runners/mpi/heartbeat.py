"""Notice a host that has gone silent. MPI itself would wait for it for ever."""

import logging
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

log = logging.getLogger(__name__)

LEADER = 0
BEAT_SECONDS = 1
MOST_MISSED_BEATS = 30
# The leader also crawls and converts, which may hold up its beats. Followers wait this much longer.
PATIENCE_WITH_LEADER = 10
# On an abort, mpiexec drops any output that it has not yet passed on.
SECONDS_FOR_LAST_WORDS = 2
SILENT_HOST = "has not answered for"
_BEAT, _GOODBYE = 1, 2


@contextmanager
def watching_hosts() -> Iterator[None]:
    """Every process enters this. The leader and each follower then exchange beats, in threads."""
    from mpi4py import MPI

    hosts = MPI.COMM_WORLD.allgather(socket.gethostname())
    has_threads, is_one_host = MPI.Query_thread() == MPI.THREAD_MULTIPLE, len(set(hosts)) == 1
    if not (has_threads or is_one_host) and MPI.COMM_WORLD.rank == LEADER:
        log.warning("this MPI allows no threads, so a host that goes silent will not be noticed")
    if is_one_host or not has_threads:
        yield
        return
    leaving = threading.Event()
    watcher = threading.Thread(target=_watch, args=(MPI.COMM_WORLD.Dup(), hosts, leaving))
    watcher.start()
    try:
        yield
    finally:
        leaving.set()
        watcher.join()


def _watch(channel: Any, hosts: list[str], leaving: threading.Event) -> None:
    """Exchange beats until both sides have said goodbye, so that no message is left unread."""
    from mpi4py import MPI

    is_leader, status, has_left = channel.rank == LEADER, MPI.Status(), False
    peers = range(1, channel.size) if is_leader else [LEADER]
    limit = MOST_MISSED_BEATS * (1 if is_leader else PATIENCE_WITH_LEADER)
    # Beats are counted, not timed, so that a pause of this process blames no other.
    missed = dict.fromkeys(peers, 0)
    while missed or not has_left:
        if has_left:
            time.sleep(BEAT_SECONDS)
        else:
            has_left = leaving.wait(BEAT_SECONDS)
            for peer in peers:
                channel.Isend(b"", peer, _GOODBYE if has_left else _BEAT).Free()
        missed = {peer: count + 1 for peer, count in missed.items()}
        while channel.Iprobe(status=status):
            channel.Recv(bytearray(), status.source, status.tag)
            missed[status.source] = 0
            if status.tag == _GOODBYE:
                del missed[status.source]
        if silent := sorted({hosts[peer] for peer, count in missed.items() if count >= limit}):
            end_all(
                f"error: the host {', '.join(silent)} {SILENT_HOST} {limit * BEAT_SECONDS} s; "
                "start it again or take it off MPI's list of hosts, and the same command resumes"
            )


def end_all(message: str) -> None:
    from mpi4py import MPI

    print(message, file=sys.stderr, flush=True)
    time.sleep(SECONDS_FOR_LAST_WORDS)
    MPI.COMM_WORLD.Abort(1)
