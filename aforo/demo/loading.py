"""Sending the files down the path that every delivery takes."""

from collections.abc import Callable, Iterable

from django.core.management.base import CommandError

from aforo.demo.files import File
from forecasting.correction import correct_all
from ingest.deliveries import process, receive
from ingest.readers.base import Options
from ingest.summary import fates_in_words
from qc.monitoring.comparing import compare_with_neighbours
from qc.monitoring.watching import update_summaries
from qc.rechecking import recheck_fully


def load(files: Iterable[File], say: Callable[[str], None]) -> None:
    for file in files:
        outcome = process(receive(file.content, file.name, Options(month=file.month), "aforo demo"))
        if outcome.error:
            raise CommandError(f"The demo could not ingest {file.name}. {outcome.error}")
        say(f"  {file.name}: {fates_in_words(outcome.counts())}")
    say("Checking again with all the neighbours in, correcting forecasts, monitoring...")
    recheck_fully()  # Else the schedule would, and the admin would drift from the summary.
    for failure in correct_all().failures:
        say(f"  A filter failed. {failure}")
    for failure in (update_summaries() | compare_with_neighbours()).values():
        say(f"  Monitoring failed at a station. {failure}")
