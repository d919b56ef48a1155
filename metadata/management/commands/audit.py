import csv
from typing import Any

from metadata.audits import AuditFinding, audit
from stations.commands import AforoCommand
from stations.spreadsheets import as_cell


class Command(AforoCommand):
    help = "Audit the stations' metadata, and print what needs mending as CSV."

    def handle(self, *args: Any, **options: Any) -> None:
        findings = audit()
        rows = (map(as_cell, finding) for finding in findings)
        csv.writer(self.stdout, lineterminator="\n").writerows([AuditFinding._fields, *rows])
        self.say(f"Findings: {len(findings):,}.")
