import csv
from typing import Any

from django.core.management.base import CommandError

from metadata.audits import audit, open_findings
from metadata.completeness import by_network, completeness
from stations.commands import AforoCommand
from stations.spreadsheets import as_cell


class Command(AforoCommand):
    help = "Audit the stations' metadata, and print what needs mending as CSV."

    def handle(self, *args: Any, **options: Any) -> None:
        made = audit()
        found = open_findings().values_list("station__code", "kind", "message")
        rows = sorted((code or "", check, message) for code, check, message in found)
        writer = csv.writer(self.stdout, lineterminator="\n")
        writer.writerows([("station", "check", "message"), *(map(as_cell, row) for row in rows)])
        self.say(
            f"Findings: {made.new:,} new, {made.still_open:,} still open, "
            f"{made.resolved:,} resolved, {made.waived:,} waived."
        )
        for network, stations, score in by_network(completeness()).itertuples(index=False):
            name = network or "in no network"
            self.say(f"Completeness, {name}: {score:.0f}% at {stations:,} stations.")
        if made.failures:
            failures = "; ".join(f"{name} ({cause})" for name, cause in made.failures.items())
            raise CommandError(f"These checks failed: {failures}")
