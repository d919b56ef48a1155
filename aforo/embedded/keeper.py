"""The parent process of the embedded PostgreSQL.

It waits for the lock that every command holds, so the server stops even when the last command
was killed and could not ask.
"""

import fcntl
import os
import shutil
import signal
import socket
import sys
import threading
import time
from pathlib import Path

from aforo.embedded.layout import PORT, ROLE, Cluster
from aforo.embedded.programs import Programs, programs_for
from aforo.home import SetupError

_SETTINGS = {
    "listen_addresses": "",
    "port": PORT,
    "unix_socket_directories": ".",
    "unix_socket_permissions": "0700",
    "timezone": "UTC",
    "shared_buffers": "256MB",
    "work_mem": "32MB",
    "max_wal_size": "2GB",
    "jit": "off",
    "log_checkpoints": "off",
}
_FAST_SHUTDOWN = signal.SIGINT
_PATIENCE = 15  # seconds. After a crash, the old backends take a while to let go.


def keep(cluster: Cluster) -> None:
    unwanted = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: unwanted.set())
    # Never closed: a command that arrives during the shutdown waits until this process is gone.
    users = os.open(cluster.users_lock, os.O_RDONLY)

    def wait_for_last_user() -> None:
        fcntl.flock(users, fcntl.LOCK_EX)
        unwanted.set()

    threading.Thread(target=wait_for_last_user, daemon=True).start()
    try:
        with programs_for(cluster.data) as programs:
            if not cluster.data.exists():
                _create(cluster, programs)
            _stop_orphan(cluster)
            _run(cluster, programs, unwanted)
    finally:
        cluster.unlink_host()


def _create(cluster: Cluster, programs: Programs) -> None:
    """Build the cluster aside, so that an interrupted start leaves no half of one in place."""
    draft = cluster.data.with_suffix(".new")
    shutil.rmtree(draft, ignore_errors=True)
    programs.make_folder(draft)
    arguments = ("--encoding=UTF8", "--locale=C.UTF-8", "--locale-provider=builtin")
    access = (f"--username={ROLE}", "--auth-local=trust", "--auth-host=reject")
    categories = ("collate", "ctype", "messages", "monetary", "numeric", "time")
    portable = (f"--lc-{category}=C" for category in categories)
    if programs.start("initdb", draft, *arguments, *access, *portable).wait():
        raise SetupError("PostgreSQL could not create its data folder.")
    draft.rename(cluster.data)


def _stop_orphan(cluster: Cluster) -> None:
    """Stop a server whose keeper was killed. Its answering proves that the pid file is true."""
    with socket.socket(socket.AF_UNIX) as probe:
        if probe.connect_ex(str(cluster.socket)):
            return
    pid_file = cluster.data / "postmaster.pid"
    os.kill(int(pid_file.read_text().split()[0]), _FAST_SHUTDOWN)
    while pid_file.exists():
        time.sleep(0.02)


def _run(cluster: Cluster, programs: Programs, unwanted: threading.Event) -> None:
    named = _SETTINGS | {"cluster_name": cluster.keeper_lock.read_text()}
    settings = [f"--{name}={value}" for name, value in named.items()]
    healthy_at = time.monotonic()
    while not unwanted.is_set():
        started = time.monotonic()
        server = programs.start("postgres", cluster.data, *settings)
        while server.poll() is None and not unwanted.wait(0.2):
            pass
        while server.poll() is None:
            server.send_signal(_FAST_SHUTDOWN)  # Again, in case it came too early to be heard.
            time.sleep(0.02)
        if time.monotonic() - started > _PATIENCE:
            healthy_at = time.monotonic()
        if not unwanted.wait(0.5) and time.monotonic() - healthy_at > _PATIENCE:
            raise SetupError("PostgreSQL keeps stopping.")


if __name__ == "__main__":
    try:
        keep(Cluster(Path(sys.argv[1])))
    except SetupError as error:
        sys.exit(str(error))
