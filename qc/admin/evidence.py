"""What a reviewer needs to see beside a finding."""

from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from qc.checks.rules import in_order
from qc.models import Finding
from qc.reviewing import Case
from qc.wording import quantity
from stations.flags import LevelRole, Qualifier, qualifier_names
from stations.models import Observation, Review, SetAsideValue, SoundingLevel, Variable
from stations.models.observations import CheckedValue

_EITHER_SIDE = 6
_OTHER_ASCENTS = timedelta(days=7)  # Further off, a value at the same pressure tells nothing.
_ROLES = {
    LevelRole.SURFACE: _("surface"),
    LevelRole.STANDARD: _("standard"),
    LevelRole.SIGNIFICANT: _("significant"),
    LevelRole.TROPOPAUSE: _("tropopause"),
    LevelRole.MAXIMUM_WIND: _("maximum wind"),
}
_STATED = {Qualifier.NOT_OBSERVABLE.value: "/", Qualifier.VARIABLE_WIND.value: "variable"}


def shown(value: float | None, qualifiers: int, variable: Variable) -> str:
    if value is None:
        return _STATED.get(qualifiers, "–")
    number = quantity(value, variable.unit, variable.code)
    return f"{number} ({qualifier_names(qualifiers).replace('_', ' ')})" if qualifiers else number


def evidence(finding: Finding) -> dict[str, Any]:
    case = Case.of(finding)
    series, time, variable = case.series, case.time, case.series.variable
    observation = case.stored().get()
    findings = {found.rule: found for found in Finding.objects.filter(**case.here)}
    if case.pressure is None:
        history: QuerySet[Any] = series.observations.all()
        beside: dict[str, Any] = {"alongside": _same_report(case)}
    else:
        history = series.levels.filter(pressure=case.pressure)
        history = history.filter(time__range=(time - _OTHER_ASCENTS, time + _OTHER_ASCENTS))
        beside = _same_ascent(case)
    return beside | {
        "series": series,
        "measure": series.measure_at(case.pressure),
        "observation": observation,
        "local_time": f"{time.astimezone(ZoneInfo(series.station.timezone)):%Y-%m-%d %H:%M}",
        "reported": shown(observation.value, observation.qualifiers, variable),
        "findings": [findings[rule] for rule in in_order(findings)],
        "estimate": _best_estimate(list(findings.values())),
        "around": [_row(o, variable) for o in _around(history, "time", observation)],
        "rivals": [
            (rival, shown(rival.value, rival.qualifiers, variable))
            for rival in SetAsideValue.objects.filter(**case.here).order_by("pk")
        ],
        "reviews": Review.objects.filter(**case.here).select_related("user").order_by("-pk"),
    }


def _around(rows: QuerySet[Any], field: str, middle: CheckedValue) -> list[Any]:
    """The value and the nearest on either side, in rising order of the field."""
    here = getattr(middle, field)
    less = rows.filter(**{f"{field}__lt": here}).order_by(f"-{field}")[:_EITHER_SIDE]
    more = rows.filter(**{f"{field}__gt": here}).order_by(field)[:_EITHER_SIDE]
    return [*reversed(less), middle, *more]


def _same_report(case: Case) -> list[tuple[str, CheckedValue, str]]:
    others = Observation.objects.filter(series__station=case.series.station, time=case.time)
    others = others.exclude(series=case.series).select_related("series__variable")
    rows = ((o.series.measure, *_row(o, o.series.variable)) for o in others)
    return sorted(rows, key=lambda row: row[0])


def _same_ascent(case: Case) -> dict[str, Any]:
    """The variable's levels above and below, highest first, with what else is known at each."""
    own = _around(case.series.levels.filter(time=case.time), "pressure", case.stored().get())
    ascent = SoundingLevel.objects.filter(
        series__station=case.series.station,
        time=case.time,
        pressure__in=[level.pressure for level in own],
    ).select_related("series__variable")
    cells = {(o.pressure, o.series.variable): _row(o, o.series.variable) for o in ascent}
    variables = sorted(
        {variable for _pressure, variable in cells},
        key=lambda variable: (variable != case.series.variable, variable.code),
    )
    levels = [
        (
            f"{level.pressure:g}",
            ", ".join(str(label) for role, label in _ROLES.items() if level.roles & role),
            level.pressure == case.pressure,
            [cells.get((level.pressure, variable), (None, "")) for variable in variables],
        )
        for level in own
    ]
    return {"variables": variables, "levels": levels}


def _row(observation: CheckedValue, variable: Variable) -> tuple[CheckedValue, str]:
    qualifiers = observation.qualifiers if observation.corrected is None else 0
    return observation, shown(observation.current, qualifiers, variable)


def _best_estimate(findings: list[Finding]) -> float | None:
    """The station's own later report if one waits, else that of the best-informed check."""
    estimates = [finding for finding in findings if finding.estimate is not None]
    estimates.sort(key=lambda f: (f.level == 0 and f.review_id is None, f.level, f.rule))
    return estimates[-1].estimate if estimates else None
