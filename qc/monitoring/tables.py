"""One feed's days and months as rows for a page."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from qc.checks.rules import in_order
from qc.models import Feed, Finding, MonthDifference
from qc.monitoring.counting import day_counts
from qc.monitoring.differences import read_differences
from qc.monitoring.months import last_day
from qc.monitoring.overview import Counts
from qc.monitoring.reports import on_days
from qc.wording import summary_of
from stations.flags import Flag
from stations.models import Station


class RuleCount(NamedTuple):
    """`first` and `last` are the UTC days that its findings span."""

    rule: str
    errors: int
    notes: int
    first: date
    last: date

    @property
    def summary(self) -> str:
        return summary_of(self.rule)


class Row(NamedTuple):
    date: date
    counts: Counts
    rules: list[RuleCount]
    mean: float | None = None
    spread: float | None = None


def findings_of(
    station: Station, first: date, last: date, feed: Feed | None = None
) -> list[tuple[date, Finding]]:
    findings = Finding.objects.select_related("series").defer("numbers")
    if feed:
        findings = findings.filter(
            **{"series": feed.series} if feed.series else {"series__aloft": True}
        )
    return on_days(findings, station, first, last)


def by_rule(findings: Iterable[Finding]) -> list[RuleCount]:
    """The most errors first."""
    groups = defaultdict(list)
    for finding in findings:
        groups[finding.rule].append(finding)
    counts = []
    for rule in in_order(groups):
        errors = sum(finding.flag >= Flag.SUSPECT for finding in groups[rule])
        days = [finding.time.date() for finding in groups[rule]]
        counts.append(RuleCount(rule, errors, len(days) - errors, min(days), max(days)))
    return sorted(counts, key=lambda each: -each.errors)


def day_rows(feed: Feed, month: date) -> list[Row]:
    if (summary := feed.months.filter(month=month).first()) is None:
        return []
    found = defaultdict(list)
    for day, finding in findings_of(feed.station, month, last_day(month), feed):
        found[day].append(finding)
    differences: dict[date, tuple[float, float | None]] = {}
    if feed.series:
        for moment, mean, spread in read_differences(feed.series, month, month).itertuples():
            differences[moment.date()] = mean, None if np.isnan(spread) else spread
    days = ((month + timedelta(days=n), row) for n, row in enumerate(day_counts(summary).tolist()))
    return [
        Row(day, Counts(*counts), by_rule(found[day]), *differences.get(day, ()))
        for day, counts in days
        if any(counts)
    ]


def month_rows(feed: Feed, first: date, last: date) -> list[Row]:
    """The latest first."""
    found = defaultdict(list)
    for day, finding in findings_of(feed.station, first, last_day(last), feed):
        found[day.replace(day=1)].append(finding)
    compared = MonthDifference.objects.filter(series=feed.series_id, month__range=(first, last))
    differences = {each.month: (each.mean, each.spread) for each in compared}
    summaries = feed.months.filter(month__range=(first, last)).order_by("-month")
    return [
        Row(month, Counts(*counts), by_rule(found[month]), *differences.get(month, ()))
        for month, *counts in summaries.values_list("month", *Counts._fields)
    ]
