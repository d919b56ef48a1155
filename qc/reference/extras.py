"""The rules that `default` adds to the national procedure, and those for daily rain."""

from collections.abc import Iterator, Mapping
from math import isinf
from typing import TypeVar

from qc.checks import bounds, climate, humidity, spikes, stuck
from qc.checks.rain import gauges
from qc.checks.rules import RULES, in_order
from qc.reference.markdown import names, table
from stations.catalogue import VARIABLES

Kind = TypeVar("Kind")
_METHOD = "[Sensor and rain checks](sensor-and-rain-checks.md)"


def sections() -> Iterator[str]:
    yield "## What `default` adds"
    yield f"These rules are off in `ideam`. {_METHOD} gives their method."
    added = (climate.CLIMATE, bounds.CROSSED, bounds.WEAK_GUST, humidity.HUMIDITY)
    yield table(
        ("rule", "level", "fails when"),
        ((rule.code, rule.level, rule.summary) for rule in (*added, stuck.STUCK, spikes.SPIKE)),
    )
    yield "### Learned limits"
    yield (
        f"{climate.CLIMATE.code} judges daily `{climate.RAIN}` and the variables below. Their "
        "limits lie at least this far (`margin`) beyond the season's 5th and 95th percentiles."
    )
    yield table(
        ("variable", "unit", "below", "above"),
        ((*named, kind.below, kind.above) for *named, kind in _grouped(climate.MARGINS)),
    )
    yield "### Stuck sensors"
    yield table(
        ("variable", "unit", "shortest run (`hours`)", "rests at", "for (`rest_days`)"),
        (
            (*named, kind.hours, _rests(kind), "–" if isinf(kind.rest_days) else kind.rest_days)
            for *named, kind in _grouped(stuck.KINDS)
        ),
    )
    yield "### Spikes"
    yield "The least spike (`least`) grows with the time to the values beside it."
    yield table(
        ("variable", "unit", "10 min", "1 h", "6 h", "24 h", "a dip needs"),
        map(_spike_row, _grouped(spikes.KINDS)),
    )
    yield "## Level 3: daily rain"
    yield (
        f"Both profiles compare a 24-hour total with those of the nearest {gauges.FEWEST_USED} to "
        f"{gauges.MOST_USED} gauges that reported, within {gauges.RADIUS_KM} km; failing that, "
        f"for P1, within {gauges.REGION_KM} km. {_METHOD} gives the conditions."
    )
    rain = in_order(code for code in RULES if code.startswith("P"))
    yield table(("rule", "fails when"), ((code, RULES[code].summary) for code in rain))


def _grouped(kinds: Mapping[str, Kind]) -> list[tuple[str, str, Kind]]:
    """The variables that share a unit and a kind."""
    groups: dict[tuple[str, Kind], list[str]] = {}
    for variable, kind in kinds.items():
        groups.setdefault((VARIABLES[variable].unit, kind), []).append(variable)
    return [(names(variables), unit, kind) for (unit, kind), variables in groups.items()]


def _rests(kind: stuck.Kind) -> str:
    least, most = kind.rests
    if kind.river:
        return "its mean level or less"
    if kind.melts:
        return f"0 ± {stuck.MELTING:g} in a cold season"
    if least == most:
        return "–" if isinf(least) else f"{least:g}, or in a calm"
    return f"{most:g} or less" if isinf(least) else f"{least:g} or more"


def _spike_row(group: tuple[str, str, spikes.Kind]) -> tuple[str, ...]:
    variables, unit, kind = group
    least = (f"{round(kind.hourly * hours**kind.growth, 1):g}" for hours in (1 / 6, 1, 6, 24))
    dip = "the same" if kind.downward == 1 else f"{kind.downward:g} times that"
    return variables, "times the lower flow" if kind.relative else unit, *least, dip
