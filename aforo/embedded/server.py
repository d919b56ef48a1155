"""A command's hold on the embedded PostgreSQL."""

import fcntl
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psycopg
from psycopg import sql

from aforo.embedded.layout import DATABASE, PORT, ROLE, Cluster, can_lock
from aforo.embedded.versions import require_version
from aforo.home import SetupError

_POLL = 0.02


@contextmanager
def running(cluster: Cluster) -> Iterator[None]:
    """Keep the server up. The last command to leave waits until it has stopped."""
    require_version(cluster)
    keeper = None
    try:
        with cluster.users_lock.open("a") as users:
            fcntl.flock(users, fcntl.LOCK_SH)
            with cluster.start_lock.open("a") as turn:
                fcntl.flock(turn, fcntl.LOCK_EX)
                log_start = cluster.log.stat().st_size if cluster.log.exists() else 0
                cluster.link_host()
                keeper = _start_keeper(cluster)
                with _connect_when_ready(cluster, log_start) as connection:
                    _create_database(connection)
            yield
    finally:
        while _keeper_lives(cluster) and not _in_use(cluster):
            time.sleep(_POLL)
        if keeper and not _keeper_lives(cluster):
            with suppress(subprocess.TimeoutExpired):
                keeper.wait(1)


def revive(cluster: Cluster) -> bool:
    """For a command that holds the server for long. True if its keeper had to be started again."""
    if _keeper_lives(cluster):
        return False
    with cluster.start_lock.open("a") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        cluster.link_host()
        return _start_keeper(cluster) is not None


def _keeper_lives(cluster: Cluster) -> bool:
    return not can_lock(cluster.keeper_lock, fcntl.LOCK_SH)


def _in_use(cluster: Cluster) -> bool:
    """Commands share the lock; the keeper takes it for itself when it stops the server."""
    return not can_lock(cluster.users_lock) and can_lock(cluster.users_lock, fcntl.LOCK_SH)


def _start_keeper(cluster: Cluster) -> subprocess.Popen[bytes] | None:
    if _keeper_lives(cluster):
        return None
    with cluster.keeper_lock.open("a") as alive, cluster.log.open("ab") as log:
        fcntl.flock(alive, fcntl.LOCK_EX)
        cluster.keeper_lock.write_text(f"aforo-{secrets.token_hex(4)}")
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "aforo.embedded.keeper", str(cluster.home)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[alive.fileno()],
            start_new_session=True,  # Ctrl-C must not reach a server that others may be using.
        )


def _connect_when_ready(cluster: Cluster, log_start: int) -> psycopg.Connection:
    """There is no time limit, because recovery after a crash takes as long as it takes."""
    while _keeper_lives(cluster):
        with suppress(psycopg.OperationalError):
            connection = psycopg.connect(
                host=str(cluster.host), port=PORT, user=ROLE, dbname="postgres", autocommit=True
            )
            with suppress(psycopg.OperationalError):
                if _is_kept(connection, cluster):
                    return connection
            connection.close()
        time.sleep(_POLL)
    said = cluster.log.read_bytes()[log_start:].decode(errors="replace").splitlines()
    raise SetupError("\n".join([f"The database did not start. From {cluster.log}:", *said[-6:]]))


def _is_kept(connection: psycopg.Connection, cluster: Cluster) -> bool:
    """False for an orphaned server, which the new keeper is about to replace."""
    name = connection.execute("SHOW cluster_name").fetchone()
    return name == (cluster.keeper_lock.read_text(),)


def _create_database(connection: psycopg.Connection) -> None:
    if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE]).rowcount:
        connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(DATABASE)))
