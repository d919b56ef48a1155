import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import transaction
from rich.console import Console

from ingest.command_tools import DeliveryCommand, add_reading_options, reading_options
from ingest.deliveries import process, receive, releasable
from ingest.outcome import Outcome
from ingest.readers.base import Options
from ingest.readers.limits import LARGEST_FILE
from stations.commands import operator

Result = tuple[str, int | None, Outcome]  # name, delivery id, outcome
_QUIET = 10  # seconds between lines of progress, in a log


class Command(DeliveryCommand):
    help = "Store and check files of stations, observations, reports, soundings or forecasts."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="*", metavar="FILE", type=Path)
        add_reading_options(parser)
        parser.add_argument(
            "--held", action="store_true", help="store data held for stations that now exist"
        )
        super().add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["files"] and not options["held"]:
            raise CommandError("Name at least one file, as in: aforo ingest stations.csv")
        given, is_dry, refused = reading_options(options), options["dry_run"], False
        with self.perhaps_dry(is_dry):
            for name, pk, outcome in self._results(options["files"], given, options["held"]):
                refused |= bool(outcome.error)
                self.report(name, None if is_dry else pk, outcome, options["json"])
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
        is_too_large = path.stat().st_size > LARGEST_FILE
        content = b"" if is_too_large else path.read_bytes()
    except OSError as error:
        return str(path), None, Outcome(error=f"{error.strerror}. Check the file's name and path.")
    if is_too_large or len(content) > LARGEST_FILE:
        too_large = f"The file is over {LARGEST_FILE // 2**20} MB. Compress it with gzip."
        return str(path), None, Outcome(error=too_large)
    # One transaction, so that Ctrl-C leaves no delivery for a worker to take up.
    console = Console(stderr=True, markup=False, highlight=False)
    with console.status("Reading and checking") as status, transaction.atomic():
        delivery = receive(content, path.name, options, operator(), by_hand=True)
        del content
        told = time.monotonic()

        def progress(share: float) -> None:
            nonlocal told
            status.update(f"Reading and checking: {share:.0%}")
            if not console.is_terminal and share and time.monotonic() > told + _QUIET:
                console.print(f"{path.name}: {share:.0%}")
                told = time.monotonic()

        return str(path), delivery.pk, process(delivery, progress)
