from typing import Any

from django.core.management.base import CommandError, CommandParser

from ingest.command_tools import (
    DeliveryCommand,
    add_reading_options,
    numbered,
    reading_options,
)
from ingest.readers.base import RefusedError
from ingest.summary import UNDONE, undone_in_words
from ingest.withdrawing import reread
from stations.commands import operator


class Command(DeliveryCommand):
    help = (
        "Read a delivery again, in place of what it stored. Options that are not given stay as "
        "they were, and an empty one, as in --timezone '', is dropped."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("delivery", metavar="NUMBER", type=int)
        add_reading_options(parser)
        parser.add_argument("--reason", default="", help="for whoever reads the log later")
        super().add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        delivery = numbered(options["delivery"])
        given = reading_options(options, delivery.options)
        with self.perhaps_dry(options["dry_run"]):
            try:
                counts, outcome = reread(delivery, given, operator(), options["reason"])
            except RefusedError as error:
                raise CommandError(f"Nothing was changed. {error}") from error
            self.say(f"The earlier reading was undone: {undone_in_words(counts)}.")
            undone = {name: counts[name] for name in UNDONE}
            self.report(delivery.name, delivery.pk, outcome, options["json"], undone=undone)
