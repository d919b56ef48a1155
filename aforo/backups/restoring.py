"""Putting a backup in place of what is there, in one transaction."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from psycopg import sql

from aforo.backups import tables
from aforo.backups.archive import CHUNK, Manifest, Table, reading
from aforo.backups.progress import progress
from aforo.backups.saving import dated, in_home, save
from aforo.backups.tables import run
from aforo.home import SetupError
from aforo.schema import create_if_empty
from aforo.turns import schema_turn
from aforo.upgrading import unknown_migrations

Say = Callable[[str], None]
_SIGNS_OF_DATA = ("stations_station", "stations_delivery", "auth_user", "metadata_instrument")
_OTHERS = """
    SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND usename = session_user
    AND backend_type = 'client backend' AND pid <> pg_backend_pid()
"""
_FUNCTIONS = """
    SELECT oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = current_schema()::regnamespace AND proname ^@ ANY(%s)
"""
_FOREIGN_KEYS = """
    SELECT relname, conname, pg_get_constraintdef(pg_constraint.oid)
    FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid
    WHERE contype = 'f' AND conparentid = 0
      AND relnamespace = current_schema()::regnamespace AND relname = ANY(%s)
"""


def restore(path: Path, say: Say, *, replace: bool = False) -> Manifest:
    with reading(path) as (archive, manifest):
        ends = _last_migrations(manifest, path)
        try:
            with schema_turn(), transaction.atomic():
                tables.use_plain_settings()
                _clear(say, replace)
                create_if_empty(ends)
                _load(archive, manifest, say)
                _upgrade(say)
        except Error as error:
            cause = " ".join(str(error).splitlines()[:2])
            raise SetupError(f"The restore failed: {cause}\nThe database is as it was.") from error
    return manifest


def _last_migrations(manifest: Manifest, path: Path) -> list[tuple[str, str]]:
    loader = MigrationExecutor(connection).loader
    applied = {(each.partition(".")[0], each.partition(".")[2]) for each in manifest.migrations}
    if unknown := unknown_migrations(applied, loader):
        raise SetupError(
            f"{path} was made by a later Aforo, {manifest.aforo}, with the migration {unknown[0]}. "
            "Nothing was changed. Upgrade Aforo first."
        )
    known = applied & set(loader.graph.nodes)
    parents = {parent.key for key in known for parent in loader.graph.node_map[key].parents}
    return sorted(known - parents)


def _clear(say: Say, replace: bool) -> None:
    if not tables.applied_migrations():
        return
    if not replace:
        _refuse_unless_unused()
    names = tables.table_names()
    tables.shut_others_out(names)
    if not replace:
        _refuse_unless_unused()  # Something may have come in meanwhile.
    kept = in_home(dated("before-restore"))
    while kept.exists():
        kept = kept.with_stem(f"{kept.stem}+")
    save(kept)
    say(f"What was there is saved in {kept}")
    functions = run(_FUNCTIONS, [*tables.prefixes(), "pgtrigger_"])
    # Without CASCADE, so that an operator's own view stops the restore and is not lost.
    run(sql.SQL("DROP TABLE {}").format(tables.listed(names)))
    for (function,) in functions:
        run(f"DROP FUNCTION {function}")


def _refuse_unless_unused() -> None:
    present = set(_SIGNS_OF_DATA) & set(tables.table_names())
    if any(run(f"SELECT 1 FROM {table} LIMIT 1") for table in present):
        raise SetupError(
            "This installation holds data. Nothing was changed. Restore into a new AFORO_HOME or "
            "an empty database, or add --replace, which first saves what is here."
        )
    if run(_OTHERS):
        raise SetupError(
            "This installation is in use. Nothing was changed. Stop aforo serve and other "
            "commands, or add --replace."
        )


def _load(archive: zipfile.ZipFile, manifest: Manifest, say: Say) -> None:
    names = tables.table_names()
    wanted = [table for table in manifest.tables if table.name in names]
    if absent := sorted(set(names) - {table.name for table in wanted}):
        raise SetupError(f"The backup lacks the table {absent[0]}. The database is as it was.")
    if strangers := [table.name for table in manifest.tables if table.name not in names]:
        say(f"These tables are not Aforo's, and stay in the file: {', '.join(strangers)}")
    size = sum(archive.getinfo(table.member).file_size for table in wanted)
    with progress("Restoring", size) as advance, _unguarded(names):
        for table in wanted:
            _fill(table, archive, advance)
    run(sql.SQL("ANALYZE {}").format(tables.listed(names)))


@contextmanager
def _unguarded(names: list[str]) -> Iterator[None]:
    """Triggers would log each row anew. Foreign keys are checked at the end, all at once."""
    connection.check_constraints()
    keys = run(_FOREIGN_KEYS, names)
    for table, name, _definition in keys:
        _alter(table, sql.SQL("DROP CONSTRAINT {}").format(sql.Identifier(name)))
    for table in names:
        _alter(table, sql.SQL("DISABLE TRIGGER USER"))
    yield
    for table in names:
        _alter(table, sql.SQL("ENABLE TRIGGER USER"))
    for table, name, definition in keys:
        constraint = sql.SQL("ADD CONSTRAINT {} {}")
        _alter(table, constraint.format(sql.Identifier(name), sql.SQL(definition)))


def _alter(table: str, change: sql.Composable) -> None:
    run(sql.SQL("ALTER TABLE {} {}").format(sql.Identifier(table), change))


def _fill(table: Table, archive: zipfile.ZipFile, advance: Callable[[float], None]) -> None:
    run(sql.SQL("DELETE FROM {}").format(sql.Identifier(table.name)))  # What migrating put there.
    with (
        archive.open(table.member) as member,
        connection.wrap_database_errors,
        connection.connection.cursor() as cursor,
    ):
        with cursor.copy(tables.copy_statement(table, "FROM STDIN")) as copy:
            while chunk := member.read(CHUNK):
                copy.write(chunk)
                advance(len(chunk))
        if cursor.rowcount != table.rows:
            raise SetupError(
                f"The backup has {cursor.rowcount:,} rows of {table.name}, and should have "
                f"{table.rows:,}. The database is as it was."
            )
    for column, last in table.sequences.items():
        run("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", table.name, column, last)


def _upgrade(say: Say) -> None:
    def settle(*_: Any) -> None:
        connection.check_constraints()  # As each migration's own commit would.

    executor = MigrationExecutor(connection, progress_callback=settle)
    ends = executor.loader.graph.leaf_nodes()
    if executor.migration_plan(ends):
        say("The backup is from an earlier Aforo. Upgrading it...")
        executor.migrate(ends)
        call_command("migrate", verbosity=0, skip_checks=True)  # For new permissions and roles.
