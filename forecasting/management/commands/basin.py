import json
from datetime import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from django.core.exceptions import ValidationError
from django.core.management.base import CommandError, CommandParser
from django.db import transaction

from forecasting.floods.naming import basin_named, station_named
from forecasting.floods.setting_up import add_basin, remarks_on_basin
from forecasting.floods.verifying import Record
from forecasting.floods.weighing import Weigher
from forecasting.models import Basin, FloodContact, WarningLevel
from stations.commands import AforoCommand, seconds_of
from stations.spreadsheets import csv_text, iso_times


class Command(AforoCommand):
    help = "Set up a basin for flood forecasts, list the basins, or write one's scores as CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        add = actions.add_parser("add", help="set one up; the admin edits it").add_argument
        add("code", metavar="CODE")
        add("--outlet", required=True, metavar="STATION", help="a river station or a reservoir")
        many: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
        add("--gauge", required=True, metavar="STATION", help="or STATION=WEIGHT", **many)
        add("--area", type=float, metavar="KM2", help="by default, the outline's")
        add("--outline", type=Path, metavar="GEOJSON", help="for Thiessen weights")
        add("--step", required=True, help="from 1h to 48h")
        add("--leads", required=True, help="in steps, such as 1,3,6")
        add("--step-end", type=time.fromisoformat, metavar="HH:MM", help="by the outlet's clock")
        add("--name", default="")
        add("--level", metavar="NAME=FLOW", help="a warning level in m³/s", **many)
        add("--email", metavar="ADDRESS", help="for its alerts", **many)
        actions.add_parser("list", help="as CSV")
        add = actions.add_parser("scores", help="of every model, beside persistence").add_argument
        add("code", metavar="CODE")
        add("--floods", action="store_true", help="for each flood, and not overall")
        add("--from", metavar="TIME", default="1700-01-01")
        add("--to", metavar="TIME", default="2199-12-31")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            getattr(self, f"_{options['action']}")(options)
        except ValidationError as error:
            raise CommandError(f"The basin was not added. {' '.join(error.messages)}") from error

    @transaction.atomic
    def _add(self, options: dict[str, Any]) -> None:
        leads = options["leads"].replace(",", " ").split()
        if Basin.objects.filter(code__iexact=options["code"]).exists():
            raise CommandError(f"There is a basin {options['code']} already. Edit it in the admin.")
        basin = Basin(
            **{name: options[name] for name in ("code", "name", "area", "step")},
            outlet=station_named(options["outlet"]),
            outline=options["outline"] and _geojson(options["outline"]),
            leads=[int(lead) if lead.isdecimal() else 0 for lead in leads],
        )
        weights = {station_named(name): weight for name, weight in map(_pair, options["gauge"])}
        if len(weights) < len(options["gauge"]):
            raise ValidationError("A station is given twice in --gauge. Give each once.")
        add_basin(basin, weights, options["step_end"])
        levels = [
            WarningLevel(basin=basin, name=n, flow=flow) for n, flow in map(_pair, options["level"])
        ]
        for record in (*levels, *(FloodContact(basin=basin, address=a) for a in options["email"])):
            record.full_clean()
            record.save()
        shares = Weigher(basin).weights(np.ones(len(weights), bool))
        told = ", ".join(f"{s.code} {share:.0%}" for s, share in zip(weights, shares, strict=True))
        self.say(f"Basin {basin} was added: {basin.area:g} km², with the rain of {told}.")
        for remark in remarks_on_basin(basin):
            self.say(remark)
        self.say(f"aforo flood {basin.code} forecasts it now; aforo serve keeps it up to date.")

    def _list(self, options: dict[str, Any]) -> None:
        fields = ("code", "name", "outlet__code", "area", "step", "leads", "last_step", "failure")
        columns = ["basin", "name", "outlet", *fields[3:]]
        table = pd.DataFrame(list(Basin.objects.values_list(*fields)), columns=columns)
        table["leads"] = [" ".join(map(str, leads)) for leads in table["leads"]]
        self.stdout.write(csv_text(iso_times(table, "last_step"), header=True), ending="")

    def _scores(self, options: dict[str, Any]) -> None:
        times = (seconds_of(options[end], f"--{end}") for end in ("from", "to"))
        record = Record(basin_named(options["code"]), *times)
        table = (
            iso_times(record.floods(), "start", "peak_time", "end")
            if options["floods"]
            else record.scores()
        )
        self.stdout.write(csv_text(table, header=True), ending="")


def _pair(text: str) -> tuple[str, float | None]:
    name, is_pair, number = text.rpartition("=")
    try:
        if is_pair and not np.isfinite(float(number)):
            raise ValueError(number)
        return (name, float(number)) if is_pair else (text, None)
    except ValueError:
        raise CommandError(f'In "{text}", what follows = must be a number.') from None


def _geojson(file: Path) -> Any:
    try:
        return json.loads(file.read_bytes()) or "empty"
    except OSError as error:
        raise CommandError(f"{file}: {error.strerror}.") from error
    except ValueError as error:
        raise CommandError(f"The outline {file} is not GeoJSON: {error}.") from error
