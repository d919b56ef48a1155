"""The backup's file: a ZIP of tables and a manifest. docs/operations.md promises its layout."""

import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from aforo.home import SetupError

FORMAT, FORMAT_VERSION = "aforo-backup", 1
MANIFEST = "manifest.json"
CHUNK = 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)
Record = TypeVar("Record", "Table", "Manifest")


@dataclass
class Table:
    name: str
    columns: list[str]
    copy_format: str  # text or binary
    sequences: dict[str, int]  # column: the last number handed out
    rows: int = 0

    @property
    def member(self) -> str:
        return f"tables/{self.name}.{'bin' if self.copy_format == 'binary' else 'tsv'}"


@dataclass
class Manifest:
    made_at: str
    aforo: str
    postgresql: str
    migrations: list[str]  # app.name
    tables: list[Table]

    def summary(self) -> str:
        rows = {table.name: table.rows for table in self.tables}
        return ", ".join(
            f"{what} {rows.get(table, 0):,}"
            for what, table in (
                ("stations", "stations_station"),
                ("observations", "stations_observation"),
                ("deliveries", "stations_delivery"),
                ("decisions", "stations_review"),
                ("attachments", "metadata_attachment"),
            )
        )


@contextmanager
def writing(path: Path) -> Iterator[zipfile.ZipFile]:
    """The file gets its name only when it is whole and on the disk. Only its owner can read it."""
    try:
        handle, draft = tempfile.mkstemp(".partial", f"{path.name}.", path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    yield archive
                file.flush()
                os.fsync(handle)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise SetupError(f"The backup cannot be written to {path}: {error.strerror}.") from error
    with suppress(OSError):  # Some network file systems cannot flush a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_manifest(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    stated = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(manifest)}
    archive.writestr(MANIFEST, json.dumps(stated, indent=1))


@contextmanager
def reading(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """Every byte is checked first."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise SetupError(f"{path} cannot be read: {error.strerror}.") from error
    with file:
        try:
            begins_as_zip = file.read(4) == b"PK\3\4"
            archive = zipfile.ZipFile(file) if begins_as_zip else None
            if archive is None or (manifest := _manifest(archive, path)) is None:
                raise SetupError(f"{path} is not an Aforo backup. Nothing was changed.")
            for table in manifest.tables:
                with archive.open(table.member) as member:
                    while member.read(CHUNK):  # Its checksum is compared at the end.
                        pass
        except (*_DAMAGE, OSError) as error:
            raise SetupError(
                f"{path} is cut short or damaged ({error}). Nothing was changed. "
                "Copy it again, or use another backup."
            ) from error
        yield archive, manifest


def _manifest(archive: zipfile.ZipFile, path: Path) -> Manifest | None:
    if MANIFEST not in archive.namelist():
        return None
    stated = json.loads(archive.read(MANIFEST))
    if not isinstance(stated, dict) or stated.get("format") != FORMAT:
        return None
    if stated["format_version"] > FORMAT_VERSION:
        raise SetupError(
            f"{path} is in the format of a later Aforo, {stated['aforo']}. Upgrade Aforo first."
        )
    return _record(Manifest, stated | {"tables": [_record(Table, t) for t in stated["tables"]]})


def _record(kind: type[Record], stated: dict[str, Any]) -> Record:
    """A later release may add keys."""
    return kind(**{field.name: stated[field.name] for field in fields(kind)})
