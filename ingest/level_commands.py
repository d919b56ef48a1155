"""What `aforo rating` and `aforo reservoir` have in common."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from django.core.management.base import CommandError, CommandParser

from ingest.options import CHOICES
from ingest.readers.base import Options, RefusedError
from ingest.readers.level_tables import Sheet
from stations.commands import stations_named
from stations.models import Station

Rows = TypeVar("Rows")


def add_sheet_arguments(parser: CommandParser, units: str) -> None:
    parser.add_argument("station", metavar="STATION")
    parser.add_argument("--units", help=f"of columns that name none, as in {units}")
    parser.add_argument(
        "--decimal-mark", choices=CHOICES["decimal_mark"], help="for numbers such as 1.250"
    )


def station_named(code: str) -> Station:
    if station := stations_named([code]).get(code):
        return station
    raise CommandError(
        f"There is no station {code}: aforo export stations lists them, and aforo ingest adds them."
    )


def read_file(
    path: Path, reader: Callable[[Sheet], Rows], station: Station, given: dict[str, Any]
) -> Rows:
    stated = {name: given.get(name) or "" for name in ("decimal_mark", "date_order")}
    try:
        options = Options(timezone=station.timezone, **stated)
        return reader(Sheet(path.read_bytes(), given["units"] or "", options))
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}. Check its name and path.") from error
    except RefusedError as error:
        raise CommandError(f"{path}: {error}") from error
