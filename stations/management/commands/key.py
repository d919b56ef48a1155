from typing import Any

import pandas as pd
from django.core.management.base import CommandError, CommandParser

from stations.commands import AforoCommand, stations_named
from stations.keys import add_key, revoke
from stations.models import StationKey
from stations.spreadsheets import csv_text

_LONGEST_NAME = 100
_TIMES = ("created_at", "last_used_at", "revoked_at")


class Command(AforoCommand):
    help = "Add, list or revoke the keys with which stations use the API."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        add = actions.add_parser("add", help="make a key, and print its secret this once")
        add.add_argument("name", help="who or what will use it")
        add.add_argument(
            "--station",
            action="extend",
            nargs="+",
            required=True,
            metavar="CODE",
            help="the stations that it may write and read, also as in wmo:80222",
        )
        actions.add_parser("list", help="print the keys as CSV")
        actions.add_parser("revoke", help="stop a key for good").add_argument(
            "key", help="its name, or how it begins, as in aforo_1a2b3c4d"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "add":
            self._add(options["name"].strip(), options["station"])
        elif options["action"] == "revoke":
            self._revoke(options["key"].strip())
        else:
            self._list()

    def _add(self, name: str, codes: list[str]) -> None:
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise CommandError(f"A key's name has 1 to {_LONGEST_NAME} printable characters.")
        found = stations_named(codes)
        if unknown := sorted(set(codes) - set(found)):
            raise CommandError(
                f"There is no station {', '.join(unknown)}. A key cannot create stations: "
                "ingest a list of them first."
            )
        key, secret = add_key(name, found.values(), "command line")
        self.stdout.write(secret)
        self.say(f"That is the secret of {key}. Copy it now: it cannot be shown again.")

    def _revoke(self, given: str) -> None:
        prefix = "_".join(given.split("_")[:2])  # A whole secret will do too.
        keys = StationKey.objects.filter(prefix=prefix) or StationKey.objects.filter(name=given)
        in_force = [key.prefix for key in keys if not key.revoked_at]
        if not keys:
            raise CommandError("No key has that name or begins so. aforo key list shows them.")
        if len(in_force) > 1:
            raise CommandError(f"Several keys have that name. Give one of {', '.join(in_force)}.")
        self.say("The key is revoked." if revoke(keys) else "The key was already revoked.")

    def _list(self) -> None:
        rows = [
            [key.prefix, key.name, ", ".join(station.code for station in key.stations.all())]
            + [(at := getattr(key, name)) and f"{at:%Y-%m-%dT%H:%M:%SZ}" for name in _TIMES]
            for key in StationKey.objects.prefetch_related("stations").order_by("pk")
        ]
        table = pd.DataFrame(rows, columns=["key", "name", "stations", *_TIMES])
        self.stdout.write(csv_text(table, header=True))
