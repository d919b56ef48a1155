import math
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import transaction

from forecasting.floods.discharge import why_no_flow
from forecasting.floods.ratings import remarks_on_reservoir
from forecasting.models import Reservoir
from ingest.level_commands import add_sheet_arguments, read_file, station_named
from ingest.readers.level_tables import read_capacity
from stations.commands import AforoCommand


class Command(AforoCommand):
    help = "Make a station a reservoir, whose flow is its inflow, or undo that."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        adding = actions.add_parser("add", help="give a station its elevation-capacity table")
        add_sheet_arguments(adding, "ft,acre-ft,cfs")
        add = adding.add_argument
        add(
            "--table",
            metavar="FILE",
            type=Path,
            required=True,
            help="of elevation, storage and perhaps outflow",
        )
        add(
            "--outflow",
            metavar="STATION",
            help="where it is measured (default: its own discharge, or else the table's)",
        )
        add("--gauge-zero", metavar="METRES", type=float, help="the elevation of a stage of 0")
        add("--replace", action="store_true", help="change a reservoir that exists")
        remove = actions.add_parser("remove", help="delete its table; its observations stay")
        remove.add_argument("station", metavar="STATION")

    @transaction.atomic
    def handle(self, *args: Any, **options: Any) -> None:
        station = station_named(options["station"])
        existing = Reservoir.objects.filter(station=station).first()
        if options["action"] == "remove":
            if not existing:
                raise CommandError(f"{station.code} is not a reservoir. Check the code.")
            existing.delete()
            self.say(f"{station.code} is no longer a reservoir.")
        elif existing and not options["replace"]:
            raise CommandError(f"{station.code} is a reservoir already. To change it: --replace.")
        else:
            self._add(existing or Reservoir(station=station), options)

    def _add(self, reservoir: Reservoir, options: dict[str, Any]) -> None:
        station = reservoir.station
        reservoir.table, notices = read_file(options["table"], read_capacity, station, options)
        if options["outflow"]:
            reservoir.outflow_station = station_named(options["outflow"])
        if options["gauge_zero"] is not None:
            if not math.isfinite(options["gauge_zero"]):
                raise CommandError("--gauge-zero must be an elevation in metres, such as 87.4.")
            reservoir.gauge_zero = options["gauge_zero"]
        reservoir.save()
        (lowest, *_), (highest, capacity, *_) = reservoir.table[0], reservoir.table[-1]
        self.say(
            f"{station.code} is a reservoir from {lowest:g} to {highest:g} m, holding up to "
            f"{capacity / 1e6:g} hm³. Its outflow is {reservoir.outflow_in_words}."
        )
        for line in filter(
            None, [*notices, *remarks_on_reservoir(reservoir), why_no_flow(station)]
        ):
            self.say(line)
