from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from aforo.backups.restoring import restore
from stations.commands import AforoCommand


class Command(AforoCommand):
    help = "Load a backup into a new installation. If that fails, nothing is changed."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="written by aforo backup")
        parser.add_argument(
            "--replace",
            action="store_true",
            help="even if this one holds data or is in use; what it holds is first backed up",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        manifest = restore(options["file"], self.say, replace=options["replace"])
        self.say(f"Restored the backup of {manifest.made_at}: {manifest.summary()}.")
        if options["replace"]:
            self.say("If aforo serve is running, restart it.")
