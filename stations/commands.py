"""What Aforo's commands have in common."""

import argparse
import getpass
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db.models import QuerySet

from stations import bulk, values
from stations.authors import entered_by
from stations.identity import find_stations
from stations.models import Series, Station, Variable

_DJANGO_OPTIONS = {
    "version",
    "verbosity",
    "settings",
    "pythonpath",
    "traceback",
    "no_color",
    "force_color",
}


class AforoCommand(BaseCommand):
    """Data goes to stdout, and messages to stderr."""

    requires_system_checks = ()
    _called_from_command_line: bool

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        for action in parser._actions:
            if action.dest in _DJANGO_OPTIONS:
                action.help = argparse.SUPPRESS
        return parser

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            with entered_by(user=operator):
                return super().execute(*args, **options)
        except CommandError as error:
            if self._called_from_command_line:  # Django would put the class's name before it.
                raise SystemExit(str(error)) from error
            raise

    def say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)


def operator() -> str:
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "command line"


@dataclass(frozen=True)
class Selection:
    """Which values a command works on. None means all; times are seconds, both included."""

    station_ids: list[int] | None = None
    variables: list[str] | None = None
    first: int = values.EARLIEST
    last: int = values.LATEST
    flags: list[int] | None = None  # of observations, soundings, findings and reviews
    series_ids: list[int] | None = None
    step: str = ""  # of aggregates: "1h", "24h" or "1mo"
    # Bounds given as dates. Aggregates take them as the station's own days, not as UTC's.
    first_is_date: bool = False
    last_is_date: bool = False
    at: datetime | None = None  # of stations: as they were then

    def conditions(
        self, station: str, variable: str = "", time: str = "", series: str = "", flag: str = ""
    ) -> dict[str, Any]:
        """Filters for a model whose fields have these names."""
        conditions = {
            f"{station}__in": self.station_ids,
            f"{variable}__in": self.variables,
            f"{series}__in": self.series_ids,
            f"{flag}__in": self.flags,
            f"{time}__range": (bulk.to_datetime(self.first), bulk.to_datetime(self.last)),
        }
        return {k: v for k, v in conditions.items() if v is not None and not k.startswith("__")}

    def series(self) -> QuerySet[Series]:
        return Series.objects.filter(**self.conditions("station", "variable", series="pk"))


def add_selection_arguments(parser: CommandParser, times: bool = True) -> None:
    for name, which in (("station", "station, also as in wmo:80222"), ("variable", "variable")):
        parser.add_argument(
            f"--{name}", action="append", metavar="CODE", help=f"only this {which}; repeatable"
        )
    if not times:
        return
    parser.add_argument("--from", metavar="TIME", help="a date or time; UTC unless it says")
    parser.add_argument("--to", metavar="TIME", help="the same; a date includes its whole day")


def selection_from(options: dict[str, Any]) -> Selection:
    station_ids = None
    if options["station"]:
        found = stations_named(options["station"])
        _require_known("station", options["station"], found, "aforo export stations lists them")
        station_ids = [station.pk for station in found.values()]
    if options["variable"]:
        known = list(Variable.objects.values_list("code", flat=True))
        _require_known("variable", options["variable"], known, f"use one of {', '.join(known)}")
    first = seconds_of(options["from"], "--from") if options["from"] else values.EARLIEST
    last = seconds_of(options["to"], "--to") if options["to"] else values.LATEST
    if first > last:
        raise CommandError("--from is after --to. Swap them.")
    return Selection(
        station_ids,
        options["variable"],
        first,
        last,
        first_is_date=_is_date(options["from"] or ""),
        last_is_date=_is_date(options["to"] or ""),
    )


def stations_named(names: list[str]) -> dict[str, Station]:
    """The known ones among codes, and among aliases written as scheme:value."""
    found = find_stations("", names)
    for name in set(names) - set(found):
        scheme, _, value = name.partition(":")
        if scheme and (station := find_stations(scheme.lower(), [value]).get(value)):
            found[name] = station
    return found


def _is_date(text: str) -> bool:
    return 0 < len(text) <= len("2024-03-31")


def _require_known(kind: str, names: list[str], known: Iterable[str], remedy: str) -> None:
    if unknown := sorted(set(names) - set(known)):
        raise CommandError(f"There is no {kind} {', '.join(unknown)}: {remedy}.")


def seconds_of(text: str, option: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise CommandError(
            f'{option} "{text}" is not a time. Write 2024-03-31 or 2024-03-31T12:00Z.'
        ) from None
    if option == "--to" and _is_date(text):
        moment += timedelta(days=1, seconds=-1)
    return bulk.to_seconds(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
