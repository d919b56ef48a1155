"""Mending the ways in which a worker on the database's queue would look alive and do nothing."""

import fcntl
import tempfile
from typing import Any

import billiard.pool
import psycopg
from celery.concurrency.prefork import TaskPool
from kombu.transport import pgmq


class _Turn:
    """A lock among forked processes, which the system takes back from one that dies."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def acquire(self) -> None:
        fcntl.lockf(self._file, fcntl.LOCK_EX)

    def release(self, *_: object) -> None:
        fcntl.lockf(self._file, fcntl.LOCK_UN)

    __enter__, __exit__ = acquire, release


class _Pool(billiard.pool.Pool):
    """Its processes read one pipe in turns. One that is killed there must not keep its turn."""

    def _setup_queues(self) -> None:
        super()._setup_queues()
        self._inqueue._rlock, self._outqueue._wlock = _Turn(), _Turn()


class Channel(pgmq.Channel):
    """A worker holds only so many messages. One that it cannot delete must not keep its place."""

    def basic_ack(self, delivery_tag: str, multiple: bool = False) -> None:
        try:
            super().basic_ack(delivery_tag, multiple)
        except psycopg.Error:
            self.qos.ack(delivery_tag)  # It comes again later, and every task is safe to run twice.


class Transport(pgmq.Transport):
    Channel = Channel

    def establish_connection(self) -> Any:
        try:
            return super().establish_connection()
        except psycopg.Error:
            # Its connection pool would go on trying, ever more seldom, and hold up the next try.
            self.close_connection(self)
            raise


def mend_pool() -> None:
    TaskPool.BlockingPool = _Pool
