from typing import Any

from django.core.management.base import CommandParser

from ingest.summary import fates_in_words, printable
from stations.commands import AforoCommand
from stations.models import Delivery

_SHOWN = 20


class Command(AforoCommand):
    help = f"List the latest {_SHOWN} deliveries, with the numbers that withdraw and reread take."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", nargs="?", default="", help="part of the file's name")

    def handle(self, *args: Any, **options: Any) -> None:
        found = Delivery.objects.filter(name__icontains=options["name"]).order_by("-pk")[:_SHOWN]
        for each in reversed(found):
            result = fates_in_words(each.counts) if any(each.counts.values()) else each.error[:100]
            line = f"{each.pk:>6}  {each.received_at:%Y-%m-%d %H:%M}  {each.state:9}  {each.name}"
            self.stdout.write(printable(f"{line}  {result}"))
        if not found:
            self.say("There is no such delivery.")
