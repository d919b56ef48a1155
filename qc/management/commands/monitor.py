from datetime import date
from typing import Any

from django.core.management.base import CommandError, CommandParser

from qc.models import Message
from qc.monitoring.comparing import compare_with_neighbours
from qc.monitoring.documents import as_csv, as_html
from qc.monitoring.mailing import send_due_mail
from qc.monitoring.months import last_day, month_named
from qc.monitoring.outbox import mail_problem
from qc.monitoring.overview import latest_month
from qc.monitoring.reports import station_report
from qc.monitoring.summary import summary_lines
from qc.monitoring.watching import update_summaries
from stations.commands import AforoCommand
from stations.identity import find_stations
from stations.models import Station


class Command(AforoCommand):
    help = "Bring monitoring up to date: silent stations, completeness, errors, drifts and jumps."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--month", metavar="YYYY-MM", help="default: the last with values")
        parser.add_argument(
            "--report", metavar="STATION", help="write its report as HTML, in place of the summary"
        )
        parser.add_argument("--csv", action="store_true", help="write that report as CSV")
        parser.add_argument("--send", action="store_true", help="also send the e-mail that is due")

    def handle(self, *args: Any, **options: Any) -> None:
        month, station = _month(options["month"]), _station(options["report"])
        if options["csv"] and not station:
            raise CommandError("--csv is for a station's report. Add --report STATION.")
        if options["send"] and mail_problem():
            raise CommandError(mail_problem())
        if not Station.objects.exists():
            self.say("There is no station to monitor. Load some with: aforo ingest stations.csv")
            return
        failures = update_summaries() | compare_with_neighbours()
        if station:
            month = month or latest_month(feed__station=station)
            report = station_report(station, month, last_day(month))
            self.stdout.write((as_csv if options["csv"] else as_html)([report]))
        else:
            self.stdout.write("\n".join(summary_lines(month or latest_month())))
        problems = [
            f"Station {each.code} could not be brought up to date. {failures[each.pk]}"
            for each in Station.objects.filter(pk__in=failures)
        ]
        if options["send"]:
            self.say(f"E-mails sent: {send_due_mail():,}.")
            unsent = Message.objects.filter(sent_at=None).values_list("address", "error")
            problems += [f"Mail to {to} waits for another try. {why}" for to, why in set(unsent)]
        if problems:
            raise CommandError("\n".join(problems))


def _month(text: str | None) -> date | None:
    try:
        return None if text is None else month_named(text)
    except ValueError as error:
        raise CommandError(f"--month {error}") from None


def _station(code: str | None) -> Station | None:
    if code is None:
        return None
    if station := find_stations("", [code]).get(code):
        return station
    raise CommandError(f"There is no station {code}: aforo export stations lists them.")
