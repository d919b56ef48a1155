from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from django.core.exceptions import ValidationError
from django.core.management.base import CommandError, CommandParser
from django.db import transaction
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from forecasting.floods import ratings
from forecasting.models import Gauging, RatingCurve
from forecasting.science.floods.rating_fit import residuals
from ingest.level_commands import add_sheet_arguments, read_file, station_named
from ingest.options import CHOICES
from ingest.readers.level_tables import read_gaugings, read_rating
from stations import bulk, values
from stations.commands import AforoCommand, seconds_of
from stations.spreadsheets import csv_text


class Command(AforoCommand):
    help = "Add, list or remove the rating curves that give discharge from stage."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        adding = actions.add_parser("add", help="enter a table, or fit a curve to gaugings")
        add_sheet_arguments(adding, "ft,cfs")
        add = adding.add_argument
        add("--table", metavar="FILE", type=Path, help="of stage and discharge")
        add("--gaugings", metavar="FILE", type=Path, help="to fit; beside a table, to check it")
        add("--from", metavar="TIME", help="a date or time; UTC unless it says")
        add("--to", metavar="TIME", help="when it ends; a date includes its whole day")
        add("--end-previous", action="store_true", help="end the curve in force at --from")
        add("--date-order", choices=CHOICES["date_order"], help="of dates such as 03/04/2024")
        actions.add_parser("list", help="print the curves as CSV")
        remove = actions.add_parser("remove", help="delete a curve, with its gaugings")
        remove.add_argument("number", metavar="N", type=int)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "add":
            self._add(options)
        elif options["action"] == "list":
            columns = ["curve", "station", "from", "until", "kind", "lowest", "highest", "note"]
            rows = map(_listed, RatingCurve.objects.select_related("station"))
            self.stdout.write(csv_text(pd.DataFrame(rows, columns=columns), header=True))
        elif curve := RatingCurve.objects.filter(pk=options["number"]).first():
            curve.delete()
            self.say(f"Removed the curve of {curve}. No other curve was extended in its place.")
        else:
            raise CommandError(f"There is no curve {options['number']}. See aforo rating list.")

    def _add(self, options: dict[str, Any]) -> None:
        if not (options["table"] or options["gaugings"]):
            raise CommandError("Give --table FILE, or --gaugings FILE to fit a curve to.")
        station = station_named(options["station"])
        period = DateTimeTZRange(_bound(options["from"], "--from"), _bound(options["to"], "--to"))
        curve, gaugings, notices = RatingCurve(station=station, period=period), [], list[str]()
        if options["table"]:
            curve.table, notices = read_file(options["table"], read_rating, station, options)
        if options["gaugings"]:
            rows, more = read_file(options["gaugings"], read_gaugings, station, options)
            gaugings = [Gauging(**row) for row in rows]
            notices += more
        try:
            ratings.shape(curve, gaugings)
            with transaction.atomic():
                values.lock_stations([station.pk])
                earlier = ratings.curve_to_end(curve, options["end_previous"], "add --end-previous")
                ratings.save(curve, gaugings, earlier)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        self.say(f"Added curve {curve.pk}, of {curve}: {curve.lowest:g} to {curve.highest:g} m.")
        if earlier:
            self.say(f"Curve {earlier.pk} is now valid {earlier.validity}.")
        for line in [*curve.equations, *_fit(curve, gaugings), *dict.fromkeys(notices)]:
            self.say(line)
        for line in ratings.remarks_on_curve(curve):
            self.say(line)


def _bound(text: str | None, option: str) -> datetime | None:
    if not text:
        return None
    seconds = seconds_of(text, option)
    is_whole_day = seconds != seconds_of(text, "--from")  # It ends at the next midnight.
    return bulk.to_datetime(seconds + is_whole_day)


def _fit(curve: RatingCurve, gaugings: list[Gauging]) -> list[str]:
    stage, flow = np.array([(each.stage, each.flow) for each in gaugings]).reshape(-1, 2).T
    off = pd.Series(residuals(flow, curve.curve.flow(stage))).abs().dropna()
    return [f"Half of the {len(flow)} gaugings are within {off.median():.1f}%."] if len(off) else []


def _listed(curve: RatingCurve) -> list[Any]:
    bounds = (at and f"{at:%Y-%m-%dT%H:%M:%SZ}" for at in (curve.period.lower, curve.period.upper))
    kind = "table" if curve.table else "fitted"
    return [curve.pk, curve.station.code, *bounds, kind, curve.lowest, curve.highest, curve.note]
