from typing import Any

from django.core.management.base import CommandError, CommandParser

from ingest.gfs.downloading import Turn
from ingest.models import GfsDownload
from ingest.tasks import take_turn
from stations.commands import AforoCommand


class Command(AforoCommand):
    help = "Download the GFS runs that are due, as set up under GFS downloads in the admin."

    def add_arguments(self, parser: CommandParser) -> None:
        purpose = "a download, even one that is off (default: all that are on)"
        parser.add_argument("name", nargs="?", metavar="NAME", help=purpose)

    def handle(self, *args: Any, **options: Any) -> None:
        which = {"name__iexact": options["name"]} if options["name"] else {"enabled": True}
        downloads = GfsDownload.objects.filter(**which)
        if not downloads.exists():
            names = ", ".join(GfsDownload.objects.values_list("name", flat=True))
            raise CommandError(
                f"Name one of the downloads: {names}."
                if names
                else "No download is set up. Add one under GFS downloads in the admin."
            )
        self.say("Fetching the runs that are due. Ctrl-C loses no step.")
        turn = Turn(is_by_hand=True, tell=self.say)
        if not take_turn(turn, downloads):
            raise CommandError("A download is running already. The admin shows its runs.")
        if turn.errors:
            raise CommandError("\n".join(turn.errors))
        self.say("Nothing more can be fetched now.")
