"""All that the page of a case shows."""

from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.http import urlencode

from qc.checks.rules import in_order
from qc.desk import pictures, profiles, surroundings
from qc.desk.acts import Subject
from qc.desk.showing import row, shown, value_url
from qc.models import Finding, Query
from qc.models.periods import standing
from qc.reviewing import Case
from stations import bulk, values
from stations.flags import Flag
from stations.models import Delivery, Observation, Review, SetAsideValue
from stations.periods import DAY

_EITHER_SIDE = 4
_OTHER_ASCENTS = timedelta(days=7)  # Further off, a value at the same pressure tells nothing.
_STEPS_AROUND, _LEAST_SPAN, _FOR_THE_USUAL = 24, 2 * DAY, 20 * DAY
_LARGEST_QUOTED = 20 * 2**20  # A line of a larger delivery is fetched only if it is asked for.


def evidence(subject: Subject) -> dict[str, Any]:
    case = subject.case
    series, time, variable = case.series, case.time, case.series.variable
    value = case.stored().get()
    by_rule = {each.rule: each for each in series.findings.filter(**case.here)}
    findings = [by_rule[rule] for rule in in_order(by_rule)]
    history: QuerySet[Any] = series.observations.all()
    if case.pressure is not None:
        week = time - _OTHER_ASCENTS, time + _OTHER_ASCENTS
        history = series.levels.filter(pressure=case.pressure, time__range=week)
    earlier = list(history.filter(time__lt=time).order_by("-time")[:_EITHER_SIDE])[::-1]
    around = [*earlier, value, *history.filter(time__gt=time).order_by("time")[:_EITHER_SIDE]]
    reviews = Review.objects.filter(**case.here)
    asked = Query.objects.filter(
        series=series, pressure=case.pressure, first__lte=time, last__gte=time
    )
    facts = {
        "series": series,
        "measure": series.measure_at(case.pressure),
        "observation": value,
        "local_time": f"{time.astimezone(ZoneInfo(series.station.timezone)):%Y-%m-%d %H:%M}",
        "reported": shown(value.value, value.qualifiers, variable),
        "findings": findings,
        "estimate": best_estimate(findings),
        "meant": next((f.numbers["meant"] for f in findings if "meant" in f.numbers), None),
        "is_quoted": Delivery.objects.filter(
            pk=value.delivery_id, size__lt=_LARGEST_QUOTED
        ).exists(),
        "around": [row(each, variable) for each in around],
        "rivals": [
            (rival, shown(rival.value, rival.qualifiers, variable))
            for rival in SetAsideValue.objects.filter(**case.here).order_by("pk")
        ],
        "reviews": reviews.select_related("user").order_by("-pk"),
        "in_force": standing(reviews).order_by("pk").last(),
        "queries": asked.select_related("user").order_by("-pk"),
        "events": surroundings.nearby_events(series, time),
        "alone_url": value_url(series.pk, time, alone=1),
    }
    if case.pressure is not None:
        whole = _chart_url(case, time=bulk.to_seconds(time))
        return facts | profiles.ascent(series.station, time, (series.pk, case.pressure)) | whole
    return facts | _at_the_surface(subject, findings, around)


def best_estimate(findings: list[Finding]) -> float | None:
    """The station's own later report if one waits, else that of the best-informed check."""
    estimates = [finding for finding in findings if finding.estimate is not None]
    estimates.sort(key=lambda f: (f.level == 0 and f.review_id is None, f.level, f.rule))
    return estimates[-1].estimate if estimates else None


def _at_the_surface(subject: Subject, findings: list[Finding], around: list[Any]) -> dict[str, Any]:
    case, series = subject.case, subject.case.series
    now = bulk.to_seconds(case.time)
    first, last = map(bulk.to_seconds, subject.run[:2]) if subject.run else (now, now)
    step = pictures.usual_step(pd.Series([bulk.to_seconds(each.time) for each in around]), series)
    reach = max(int(_STEPS_AROUND * step), _LEAST_SPAN, (last - first) // 2)
    longer = values.read(
        [series.pk], first - reach - _FOR_THE_USUAL, last + reach + _FOR_THE_USUAL, pictures.DRAWN
    )
    rows = longer[longer["time"].between(first - reach, last + reach)]
    span = int(rows["time"].min() - step), int(rows["time"].max() + step)
    common: Any = {"zone": series.station.timezone, "group": "case", "shaded": (first, last)}

    others = surroundings.neighbours(series, case.time, span, findings)
    chart = pictures.series_chart(series, rows, span, height=270, **common)
    chart = pictures.with_neighbours(chart, series, rows, others)
    apart = longer[~longer["time"].between(first, last)]
    related = (
        pictures.series_chart(each, theirs, span, height=150, **common)
        for each in surroundings.related(series, findings)
        if len(theirs := values.read([each.pk], *span, pictures.DRAWN))
    )
    ids = [
        *series.station.series.values_list("pk", flat=True),
        *(each.series.pk for each in others),
    ]
    then = Observation.objects.filter(series__in=ids, time=case.time).exclude(series=series)
    cells = {
        o.series_id: row(o, o.series.variable) for o in then.select_related("series__variable")
    }
    report = [c for c in cells.values() if c["value"].series.station_id == series.station_id]
    return {
        "chart": pictures.with_expectations(chart, series, apart, now, findings),
        "expected": pictures.expected_range(findings),
        "related": list(related),
        "neighbours": [(each, cells.get(each.series.pk)) for each in others],
        "alongside": sorted(report, key=lambda cell: _doubted_first(cell["value"])),
    } | _chart_url(case, first=_minute(span[0]), last=_minute(span[1]), zone="utc")


def _doubted_first(value: Observation) -> tuple[bool, str]:
    return value.flag not in (Flag.SUSPECT, Flag.WRONG), value.series.measure


def _minute(seconds: int) -> str:
    return f"{bulk.to_datetime(seconds):%Y-%m-%d %H:%M}"


def _chart_url(case: Case, **query: Any) -> dict[str, str]:
    url = reverse("admin:stations_series_change", args=[case.series.pk])
    return {"chart_url": f"{url}?{urlencode(query)}"}
