import getpass
import json
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import transaction
from rich.console import Console

from ingest.deliveries import process, receive, releasable
from ingest.options import CHOICES, OPTION_NAMES, options_from
from ingest.outcome import Outcome
from ingest.readers.base import Options, RefusedError
from ingest.readers.decoding import decode
from ingest.summary import as_json, in_words
from stations.commands import AforoCommand

_LARGEST_FILE = 500 * 2**20  # PostgreSQL holds at most 1 GB in a field.
Result = tuple[str, int | None, Outcome]  # name, delivery id, outcome


class Command(AforoCommand):
    help = "Store and check files of stations, observations, SYNOP reports, soundings or forecasts."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="*", metavar="FILE", type=Path)
        add = parser.add_argument
        add(
            "--timezone",
            default="",
            metavar="ZONE",
            help="of times with no offset, and of new stations",
        )
        add(
            "--month",
            default="",
            metavar="YYYY-MM",
            help="of SYNOP and TEMP reports, which give only the day",
        )
        add("--station", default="", metavar="CODE", help="for a table with no station column")
        add(
            "--date-order",
            default="",
            choices=CHOICES["date_order"],
            help="of dates such as 03/04/2024",
        )
        add(
            "--decimal-mark",
            default="",
            choices=CHOICES["decimal_mark"],
            help="for numbers such as 1.250",
        )
        add("--period", default="", help="of totals, extremes and dates that give none, as in 1h")
        add("--mapping", default="", metavar="FILE", help="a mapping's file, or a saved one's name")
        add("--held", action="store_true", help="store data held for stations that now exist")
        add("--dry-run", action="store_true", help="say what would happen, and store nothing")
        add("--json", action="store_true", help="print one line of JSON for each file")

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["files"] and not options["held"]:
            raise CommandError("Name at least one file, as in: aforo ingest stations.csv")
        try:
            if options["mapping"] and Path(options["mapping"]).is_file():
                options["mapping"] = decode(Path(options["mapping"]).read_bytes())
            given = options_from(**{name: options[name] for name in OPTION_NAMES})
        except RefusedError as error:
            raise CommandError(error) from error
        is_dry, refused = options["dry_run"], False
        with transaction.atomic() if is_dry else nullcontext():
            for name, delivery_id, outcome in self._results(
                options["files"], given, options["held"]
            ):
                refused |= bool(outcome.error)
                if options["json"]:
                    self.stdout.write(
                        json.dumps(as_json(name, None if is_dry else delivery_id, outcome))
                    )
                for line in in_words(name, outcome):
                    self.say(line)
            if is_dry:
                transaction.set_rollback(True)
                self.say("This was a dry run: nothing was stored.")
        if refused:
            sys.exit(1)

    def _results(self, files: list[Path], options: Options, held: bool) -> Iterator[Result]:
        for path in files:
            result = _ingest(path, options)
            held |= not result[2].error  # Any file may have created stations.
            yield result
        ready = releasable() if held else []
        for delivery in ready:
            yield f"held delivery {delivery}", delivery.pk, process(delivery)
        if not files and not ready:
            self.say("No data is held for a station that now exists.")


def _ingest(path: Path, options: Options) -> Result:
    try:
        content = path.read_bytes()
    except OSError as error:
        return str(path), None, Outcome(error=f"{error.strerror}. Check the file's name and path.")
    if len(content) > _LARGEST_FILE:
        return str(path), None, Outcome(error="The file is over 500 MB. Compress it with gzip.")
    # One transaction, so that Ctrl-C leaves no delivery for a worker to take up.
    with Console(stderr=True).status(f"Reading and checking {path.name}"), transaction.atomic():
        delivery = receive(content, path.name, options, _sender(), by_hand=True)
        return str(path), delivery.pk, process(delivery)


def _sender() -> str:
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "command line"
