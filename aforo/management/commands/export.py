from dataclasses import replace
from typing import Any

from django.core.management.base import CommandError, CommandParser

from aforo.exports import EXPORTS, csv_chunks
from stations.aggregates.calendar import STEPS
from stations.bulk import to_datetime
from stations.commands import AforoCommand, add_selection_arguments, seconds_of, selection_from
from stations.flags import Flag

_FLAGGED = ("observations", "soundings", "findings", "reviews", "discharges")
_DATED = ("stations", "wis2box")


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
        parser.add_argument("--at", metavar="TIME", help="stations as they were at a date or time")

    def handle(self, *args: Any, **options: Any) -> None:
        what = options["what"]
        if options["flag"] and what not in _FLAGGED:
            raise CommandError(f"--flag is only for {', '.join(_FLAGGED)}. Leave it out.")
        if what == "aggregates" and not options["step"]:
            raise CommandError(f"Aggregates need a --step: {', '.join(STEPS)}.")
        if what != "aggregates" and options["step"]:
            raise CommandError(f"--step is only for: export aggregates --step {options['step']}.")
        selection = replace(selection_from(options), flags=options["flag"], step=options["step"])
        if options["at"] is not None:
            if what not in _DATED:
                raise CommandError(f"--at is only for {' and '.join(_DATED)}. Use --from and --to.")
            selection = replace(selection, at=to_datetime(seconds_of(options["at"], "--at")))
        chunks = 0
        for chunk in csv_chunks(what, selection):
            self.stdout.write(chunk)
            chunks += 1
        for note in EXPORTS[what].notes(selection):
            self.say(note)
        if chunks == 1:
            self.say(f"There are no {'stations' if what in _DATED else what} in this selection.")
