import json
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import transaction

from ingest.command_tools import DeliveryCommand, numbered
from ingest.readers.base import RefusedError
from ingest.summary import UNDONE, undone_in_words
from ingest.withdrawing import withdraw
from stations.commands import operator


class Command(DeliveryCommand):
    help = "Take deliveries out of the record, and restore what they replaced. Their bytes stay."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("deliveries", nargs="+", metavar="NUMBER", type=int)
        parser.add_argument("--reason", default="", help="for whoever reads the log later")
        super().add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        deliveries = [numbered(pk) for pk in sorted(set(options["deliveries"]), reverse=True)]
        with self.perhaps_dry(options["dry_run"]):
            try:
                with transaction.atomic():
                    done = [withdraw(each, operator(), options["reason"]) for each in deliveries]
            except RefusedError as error:
                raise CommandError(f"Nothing was changed. {error}") from error
            for delivery, counts in zip(deliveries, done, strict=True):
                if options["json"]:
                    undone = {name: counts[name] for name in UNDONE}
                    self.stdout.write(json.dumps({"delivery": delivery.pk, "undone": undone}))
                self.say(f"Delivery {delivery} was withdrawn: {undone_in_words(counts)}.")
