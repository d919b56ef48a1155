from typing import Any

from django.core.management.base import CommandError, CommandParser

from forecasting.changes import TEMPERATURES
from forecasting.correction import correct_all
from forecasting.models import Filter, Method
from stations.commands import AforoCommand


class Command(AforoCommand):
    help = "Bring every forecast filter up to date, creating one where forecasts meet observations."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--method", choices=Method.values, help="first give every filter this method, for good"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        summary = correct_all()
        others = Filter.objects.exclude(method=options["method"])
        if options["method"] and others.update(method=options["method"], version=0):
            summary = correct_all()
        if summary.filters or summary.failures:
            self.say(
                f"Filters run: {summary.filters:,}. Forecasts corrected: {summary.corrected:,}."
            )
        else:
            self.say("Nothing new to correct.")
        for variable, verified, before, after in summary.scores:
            unit = "K" if variable in TEMPERATURES else "mm"
            self.say(
                f"{variable}: RMSE {before:.2f} {unit} before, {after:.2f} {unit} after"
                f" (verified forecasts: {verified:,})"
            )
        if summary.scores and summary.unmatched:
            self.say(
                "These stay raw, for want of observations that cover their valid times:"
                f" {'; '.join(summary.unmatched)}."
            )
        if not summary.scores:
            self.say(
                "No forecast of temperature or rain has met an observation yet. Ingest the same"
                " stations' observations for the forecasts' valid times."
            )
        if summary.failures:
            failures = "\n".join(summary.failures)
            raise CommandError(
                f"These filters failed, and the next run will retry them:\n{failures}"
            )
