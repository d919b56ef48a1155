from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from aforo.backups.saving import dated, save
from stations.commands import AforoCommand


class Command(AforoCommand):
    help = "Write the whole database, with deliveries and attachments, to one file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "file", metavar="FILE", help="a new file; or a folder, to get a dated file in it"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["file"])
        if path.is_dir():
            path /= dated("aforo")
        elif options["file"].endswith("/"):  # As when a disk is not mounted.
            raise CommandError(f"There is no folder {path}.")
        if path.exists():
            raise CommandError(f"{path} exists, and a backup replaces nothing. Give another name.")
        manifest = save(path)
        self.say(
            f"Backed up to {path} ({path.stat().st_size / 1e6:,.1f} MB): {manifest.summary()}."
        )
