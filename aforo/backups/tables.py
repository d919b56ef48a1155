"""Aforo's tables as PostgreSQL describes them, so that any release's can be saved."""

import time
from typing import Any

from django.db import OperationalError, connection, transaction
from psycopg import errors, sql

from aforo.backups.archive import Table
from aforo.home import SetupError

_APPS_NAMED_DJANGO = {"admin", "contenttypes", "sessions"}
_LONGEST_WAIT = 60  # seconds
_GATE = "stations_delivery"  # Most writers begin with it, so locking it first lets them drain.
# A server's own settings must not change how values are written, nor cut a long copy short.
_SETTINGS = {
    "DateStyle": "ISO, YMD",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "extra_float_digits": "3",
    "statement_timeout": "0",
    "idle_in_transaction_session_timeout": "0",
    "row_security": "off",  # An error, in place of missing rows.
}
_TABLES = """
    SELECT relname FROM pg_class
    WHERE relnamespace = current_schema()::regnamespace AND relkind IN ('r', 'p')
      AND NOT relispartition AND relname ^@ ANY(%s) ORDER BY relname
"""
_COLUMNS = """
    SELECT relname, attname, atttypid = 'bytea'::regtype,
           pg_sequence_last_value(pg_get_serial_sequence(attrelid::regclass::text, attname))
    FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
    WHERE relnamespace = current_schema()::regnamespace AND relname = ANY(%s)
      AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    ORDER BY relname, attnum
"""


def run(query: str | sql.Composable, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(query if isinstance(query, str) else query.as_string(), values or None)
        return cursor.fetchall() if cursor.description else []


def listed(names: list[str]) -> sql.Composable:
    return sql.SQL(", ").join(map(sql.Identifier, names))


def use_plain_settings() -> None:
    for name, value in _SETTINGS.items():
        run("SELECT set_config(%s, %s, true)", name, value)


def applied_migrations() -> list[str]:
    if run("SELECT to_regclass('django_migrations')") == [(None,)]:
        return []
    return [name for (name,) in run("SELECT app || '.' || name FROM django_migrations ORDER BY id")]


def prefixes() -> list[str]:
    """How our tables' names begin. An external database may hold others, such as PostGIS's."""
    apps = {name.partition(".")[0] for name in applied_migrations()} - _APPS_NAMED_DJANGO
    return [f"{app}_" for app in {*apps, "django"}]


def table_names() -> list[str]:
    return [name for (name,) in run(_TABLES, prefixes())]


def describe(names: list[str]) -> list[Table]:
    tables = {name: Table(name, [], "text", {}) for name in names}
    for name, column, holds_bytes, last_number in run(_COLUMNS, names):
        tables[name].columns.append(column)
        if holds_bytes:  # As text they would double, and a large delivery would not fit in a row.
            tables[name].copy_format = "binary"
        if last_number is not None:
            tables[name].sequences[column] = last_number
    return list(tables.values())


def copy_statement(table: Table, direction: str) -> sql.Composed:
    return sql.SQL("COPY {} ({}) {} (FORMAT {})").format(
        sql.Identifier(table.name),
        listed(table.columns),
        sql.SQL(direction),
        sql.Literal(table.copy_format),
    )


def shut_others_out(names: list[str]) -> None:
    """Give way and try again, so that a writer who holds some of them is never deadlocked."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < deadline:
        try:
            with transaction.atomic():
                if _GATE in names:
                    run("SET LOCAL lock_timeout = '10s'")
                    run(f"LOCK {_GATE} IN ACCESS EXCLUSIVE MODE")
                run("SET LOCAL lock_timeout = '500ms'")
                run(sql.SQL("LOCK {} IN ACCESS EXCLUSIVE MODE").format(listed(names)))
                run("SET LOCAL lock_timeout = 0")
                return
        except OperationalError as error:
            if not isinstance(error.__cause__, errors.LockNotAvailable | errors.DeadlockDetected):
                raise
            time.sleep(0.2)
    raise SetupError("Another command keeps the database busy. Stop it, then try again.")
