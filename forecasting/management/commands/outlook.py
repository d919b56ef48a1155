from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from forecasting.outlook import MOST_DAYS, USUAL_DAYS, outlook, with_iso_times
from stations import bulk
from stations.commands import AforoCommand, add_selection_arguments, seconds_of, selection_from
from stations.spreadsheets import csv_text


class Command(AforoCommand):
    help = "Write the coming days' corrected maxima and minima, or other daily values, as CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        add_selection_arguments(parser, times=False)
        add = parser.add_argument
        add("--model", default="", help="only this model")
        add("--days", type=int, default=USUAL_DAYS, help="from today (default: %(default)s)")
        add("--at", metavar="TIME", help="from the runs issued by this time, and not by now")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 1 <= options["days"] <= MOST_DAYS:
            raise CommandError(f"--days must be from 1 to {MOST_DAYS}.")
        at = seconds_of(options["at"], "--at") if options["at"] else bulk.to_seconds(timezone.now())
        selection = selection_from(options | {"from": None, "to": None})
        table = outlook(selection, at, options["days"], options["model"])
        self.stdout.write(csv_text(with_iso_times(table), header=True), ending="")
        if table.empty:
            self.say("No model gives daily values (period 24h) for these days. For the past: --at")
