"""Writing every table as it was at one moment, while others go on working."""

import zipfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone
from psycopg import sql

from aforo.backups import tables
from aforo.backups.archive import CHUNK, Manifest, Table, write_manifest, writing
from aforo.backups.progress import progress
from aforo.backups.tables import run
from aforo.home import SetupError
from aforo.turns import schema_turn

_ROUGH_ROWS = "SELECT sum(greatest(reltuples, 0)) FROM pg_class WHERE relname = ANY(%s)"


def save(path: Path) -> Manifest:
    """Within a caller's transaction, the caller must have shut other writers out."""
    is_alone = not connection.in_atomic_block
    with writing(path) as archive, schema_turn() as end_turn:
        if not tables.applied_migrations():
            raise SetupError(
                "There is nothing to back up: Aforo has never used this database. "
                "Check AFORO_HOME and AFORO_DATABASE_URL."
            )
        names = tables.table_names()
        with transaction.atomic():
            if is_alone:
                run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            # Before the first query fixes the moment. It holds off only changes of the schema.
            run(sql.SQL("LOCK {} IN ACCESS SHARE MODE").format(tables.listed(names)))
            tables.use_plain_settings()
            end_turn()
            manifest = Manifest(
                made_at=timezone.now().isoformat(timespec="seconds"),
                aforo=version("aforo"),
                postgresql=run("SHOW server_version")[0][0],
                migrations=tables.applied_migrations(),
                tables=tables.describe(names),
            )
            with progress("Backing up", run(_ROUGH_ROWS, names)[0][0]) as advance:
                for table in manifest.tables:
                    table.rows = _write(table, archive, advance)
        write_manifest(archive, manifest)
    return manifest


def in_home(name: str) -> Path:
    """Where Aforo keeps a backup that it makes of its own accord."""
    folder = settings.AFORO_HOME / "backups"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise SetupError(f"The backup cannot be written to {folder}: {error.strerror}.") from error
    return folder / name


def dated(purpose: str) -> str:
    return f"{purpose}-{timezone.now():%Y%m%dT%H%M%SZ}.zip"


def _write(table: Table, archive: zipfile.ZipFile, advance: Callable[[float], None]) -> int:
    with (
        archive.open(table.member, "w", force_zip64=True) as member,
        connection.wrap_database_errors,
        connection.connection.cursor() as cursor,
    ):
        gathered, rows = bytearray(), 0
        with cursor.copy(tables.copy_statement(table, "TO STDOUT")) as copy:
            for row in copy:
                gathered += row
                rows += 1
                if len(gathered) >= CHUNK:
                    member.write(gathered)
                    advance(rows)
                    gathered, rows = bytearray(), 0
        member.write(gathered)
        advance(rows)
        return cursor.rowcount
