"""Making an installation ready for a command: its database, schema, queue and schedule."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.resources import files

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor

from aforo.embedded.layout import Cluster
from aforo.embedded.server import running
from aforo.home import SetupError
from aforo.roles import update_roles
from aforo.schedule import add_missing_entries
from aforo.schema import is_up_to_date
from aforo.turns import schema_turn
from aforo.upgrading import refuse_later_database
from qc.profiles import ProfileError, stored_profile


@contextmanager
def opened(*, prepare: bool = True) -> Iterator[None]:
    """The database, reachable and, unless told otherwise, with an up-to-date schema."""
    with ExitStack() as stack:
        if settings.AFORO_EMBEDDED:
            stack.enter_context(running(Cluster(settings.AFORO_HOME)))
        stack.callback(connections.close_all)
        _connect()
        try:
            if prepare:
                with schema_turn():
                    _prepare()
                connection.close()
            yield
        except OperationalError as error:
            raise SetupError(
                f"The database stopped the command: {str(error).splitlines()[0]}\n"
                "Unfinished work was rolled back, so it is safe to run the command again."
            ) from error


def _connect() -> None:
    if connection.vendor != "postgresql":
        raise SetupError("Aforo needs PostgreSQL: AFORO_DATABASE_URL must begin with postgres://.")
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise SetupError(
            f"The database cannot be reached: {str(error).splitlines()[0]}\n"
            "Check that it is running, and check AFORO_DATABASE_URL."
        ) from error


def _prepare() -> None:
    if not is_up_to_date():
        _migrate()
    if settings.AFORO_QUEUE_IN_DATABASE:
        _install_queue()
    add_missing_entries()
    update_roles()  # A release can change them and bring no migration.
    try:
        stored_profile()
    except ProfileError as error:
        raise SetupError(f"AFORO_QC_PROFILE: {error}") from error


def _migrate() -> None:
    executor = MigrationExecutor(connection)
    refuse_later_database(executor.loader)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    is_new = not executor.loader.applied_migrations
    if not is_new and not settings.AFORO_EMBEDDED:
        raise SetupError(
            "The database was made for an earlier Aforo. Stop Aforo on every machine, then run:\n"
            "  aforo backup FILE\n  aforo migrate"
        )
    print(f"{'Creating' if is_new else 'Upgrading'} the database...", file=sys.stderr)
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _install_queue() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT to_regnamespace('pgmq')")
        if cursor.fetchone()[0] is None:
            cursor.execute((files("pgmq") / "sql" / "pgmq.sql").read_text(encoding="utf-8"))
