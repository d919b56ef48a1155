from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from ingest.models import Mapping
from ingest.readers.base import RefusedError
from ingest.readers.decoding import decode
from ingest.saved_mappings import save_mapping
from stations.commands import AforoCommand


class Command(AforoCommand):
    help = "Save, list or show the mappings that say what a table's columns are."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        save = actions.add_parser("save", help="check a mapping's file, and keep it under a name")
        save.add_argument("name", metavar="NAME")
        save.add_argument("file", metavar="FILE", type=Path)
        actions.add_parser("list", help="print the saved mappings' names")
        actions.add_parser("show", help="print one's text").add_argument("name", metavar="NAME")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "save":
            self._save(options["name"], options["file"])
        elif options["action"] == "list":
            for mapping in Mapping.objects.all():
                self.stdout.write(mapping.name)
        elif found := Mapping.objects.filter(name__iexact=options["name"]).first():
            self.stdout.write(found.text)
        else:
            raise CommandError(f'No mapping is named "{options["name"]}". See aforo mapping list.')

    def _save(self, name: str, path: Path) -> None:
        try:
            is_new = save_mapping(name, decode(path.read_bytes()))
        except OSError as error:
            raise CommandError(f"{path}: {error.strerror}. Check its name and path.") from error
        except RefusedError as error:
            raise CommandError(error) from error
        self.say(f'The mapping "{name}" was {"saved" if is_new else "replaced"}.')
