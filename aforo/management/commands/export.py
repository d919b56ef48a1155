from dataclasses import replace
from typing import Any

from django.core.management.base import CommandError, CommandParser

from aforo.exports import EXPORTS, csv_chunks
from stations.aggregates.calendar import STEPS
from stations.commands import AforoCommand, add_selection_arguments, selection_from
from stations.flags import Flag

_FLAGGED = ("observations", "soundings", "findings", "reviews", "discharges")


class Command(AforoCommand):
    help = "Write part of the record as CSV. Times are ISO 8601, in UTC."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("what", choices=EXPORTS)
        add_selection_arguments(parser)
        parser.add_argument(
            "--flag",
            action="append",
            type=int,
            choices=[flag.value for flag in Flag],
            help="only rows with this flag; repeatable",
        )
        parser.add_argument("--step", choices=STEPS, default="", help="of aggregates")

    def handle(self, *args: Any, **options: Any) -> None:
        what = options["what"]
        if options["flag"] and what not in _FLAGGED:
            raise CommandError(f"--flag is only for {', '.join(_FLAGGED)}. Leave it out.")
        if what == "aggregates" and not options["step"]:
            raise CommandError(f"Aggregates need a --step: {', '.join(STEPS)}.")
        if what != "aggregates" and options["step"]:
            raise CommandError(f"--step is only for: export aggregates --step {options['step']}.")
        selection = replace(selection_from(options), flags=options["flag"], step=options["step"])
        chunks = 0
        for chunk in csv_chunks(what, selection):
            self.stdout.write(chunk)
            chunks += 1
        if chunks == 1:
            self.say(f"There are no {what} in this selection.")
