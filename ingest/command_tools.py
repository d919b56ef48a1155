"""What the commands that read deliveries have in common."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import transaction

from ingest.options import CHOICES, OPTION_NAMES, options_from
from ingest.outcome import Outcome
from ingest.readers.base import Options, RefusedError
from ingest.readers.decoding import decode
from ingest.summary import as_json, in_words
from stations.commands import AforoCommand
from stations.models import Delivery

# option: its placeholder, and what it settles
_OPTIONS = {
    "timezone": ("ZONE", "of times with no offset, and of new stations"),
    "month": ("YYYY-MM", "of SYNOP and TEMP reports, which give only the day"),
    "station": ("CODE", "for a table with no station column"),
    "mapping": ("FILE", "how to read a table: a mapping's file, or the name of a saved one"),
    "period": ("PERIOD", "of totals, extremes and dates that give none, as in 1h"),
    "date_order": ("", "of dates such as 03/04/2024"),
    "decimal_mark": ("", "for numbers such as 1.250"),
    "repeated_hour": ("", "for local times that happen twice when the clocks go back"),
    "model": ("NAME", "of the weather model, for GRIB and for forecasts that give none"),
    "interpolation": ("", "from a GRIB grid to the stations (default: nearest)"),
    "set_hours": (
        "MIN,MAX",
        "UTC hours whose temperatures stand for a day's extremes, as in 12,18",
    ),
}


class DeliveryCommand(AforoCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--dry-run", action="store_true", help="say what would happen, and change nothing")
        add("--json", action="store_true", help="print one line of JSON for each delivery")

    @contextmanager
    def perhaps_dry(self, is_dry: bool) -> Iterator[None]:
        if not is_dry:
            yield
            return
        with transaction.atomic():
            yield
            transaction.set_rollback(True)
        self.say("This was a dry run: nothing was stored or changed.")

    def report(
        self, name: str, pk: int | None, outcome: Outcome, wants_json: bool, **more: Any
    ) -> None:
        if wants_json:
            self.stdout.write(json.dumps(as_json(name, pk, outcome) | more))
        for line in in_words(name, outcome, pk):
            self.say(line)


def add_reading_options(parser: CommandParser) -> None:
    for name, (placeholder, purpose) in _OPTIONS.items():
        placeholder = placeholder or "|".join(CHOICES[name])
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=placeholder, help=purpose)


def reading_options(arguments: dict[str, Any], earlier: dict[str, str] | None = None) -> Options:
    given = {name: arguments[name] for name in OPTION_NAMES if arguments[name] is not None}
    try:
        if "\n" not in (mapping := given.get("mapping", "")) and Path(mapping).is_file():
            given["mapping"] = f"{decode(Path(mapping).read_bytes())}\n"
        return options_from(**(earlier or {}) | given)
    except (RefusedError, OSError) as error:
        raise CommandError(error) from error


def numbered(pk: int) -> Delivery:
    if delivery := Delivery.objects.filter(pk=pk).first():
        return delivery
    raise CommandError(f"There is no delivery {pk}. aforo deliveries lists them.")
