from typing import Any

from django.core.management.base import CommandError, CommandParser

from forecasting.verification import GROUPINGS, filters_in, verification
from stations.commands import AforoCommand, add_selection_arguments, selection_from
from stations.spreadsheets import csv_text


class Command(AforoCommand):
    help = "Score the model, its correction and persistence against the observations, as CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        add_selection_arguments(parser)
        add = parser.add_argument
        add("--model", default="", help="only this model")
        add("--by", default="lead", help=f"any of {','.join(GROUPINGS)} (default: %(default)s)")
        add("--live", action="store_true", help="only corrections made before their valid time")

    def handle(self, *args: Any, **options: Any) -> None:
        selection, by = selection_from(options), options["by"].replace(",", " ").split()
        if unknown := set(by) - set(GROUPINGS):
            raise CommandError(f"--by takes {', '.join(GROUPINGS)}, and not {min(unknown)}.")
        filters = filters_in(selection, options["model"])
        table = verification(filters, selection, by, options["live"])
        self.stdout.write(csv_text(table, header=True), ending="")
        if table.empty:
            self.say("No forecast in this selection has met an observation. Has aforo correct run?")
