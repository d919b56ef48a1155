"""Reports as files: a page to print that needs nothing else, and a table."""

import csv
import io
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.text import slugify

from qc.monitoring.reports import Report
from stations.languages import in_english
from stations.models import Series
from stations.spreadsheets import as_cell

_COLUMNS = (
    "station,section,time,variable,period,sensor,pressure,value,state,"
    "expected,received,late,flagged,message"
)
_MOST_ON_A_PAGE = 300


def file_name(subject: str, report: Report, extension: str) -> str:
    return f"aforo-{slugify(subject) or 'report'}-{report.first}-to-{report.last}.{extension}"


def as_html(reports: Sequence[Report]) -> str:
    most = max(_MOST_ON_A_PAGE // len(reports), 20)
    context = {"reports": reports, "most": most, "cut": f":{most}", "now": timezone.now()}
    return render_to_string("qc/report.html", context)


@in_english()
def as_csv(reports: Sequence[Report]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS.split(","), extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for report in reports:
        for row in _rows(report):
            cells = {"station": report.station.code} | row
            writer.writerow({name: as_cell(cell) for name, cell in cells.items()})
    return text.getvalue()


def _rows(report: Report) -> Iterator[dict[str, Any]]:
    for feed, counts in report.counts:
        names = _names(feed.series) if feed.series else {"variable": "ascents"}
        yield {"section": "completeness", "state": feed.state} | names | counts._asdict()
    for error in report.errors:
        place = _place(error.series, error.time, error.pressure)
        yield place | {
            "section": "error",
            "value": error.value,
            "state": error.state,
            "message": error.why.replace("\n", " "),
        }
    for review in report.decisions:
        yield _place(review.series, review.time, review.pressure) | {
            "section": "decision",
            "value": review.reported if review.corrected is None else review.corrected,
            "state": review.get_action_display(),
            "message": f"By {review.user}: {review.reason}",
        }
    for event, changes in report.events:
        recorded = (f"; {change.date} {change.description}" for change in changes)
        yield _names(event.series) | {
            "section": event.kind,
            "time": event.date,
            "value": round(event.size, 2),
            "state": event.state,
            "message": event.message + "".join(recorded),
        }


def _names(series: Series) -> dict[str, Any]:
    return {"variable": series.variable_id, "period": series.period, "sensor": series.sensor}


def _place(series: Series, time: datetime, pressure: float | None) -> dict[str, Any]:
    return _names(series) | {"time": f"{time:%Y-%m-%dT%H:%M:%SZ}", "pressure": pressure}
