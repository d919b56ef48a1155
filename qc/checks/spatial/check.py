"""Run level 3 over a table of values, one place at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Integers, Mask, find
from qc.checks.spatial.first_guess import from_history
from qc.checks.spatial.groups import Record, Witnesses, gather
from qc.checks.spatial.neighbours import Places, candidates
from qc.checks.spatial.results import (
    Expectation,
    Rule,
    SpatialFailure,
    SpatialResult,
    grade,
)
from qc.checks.spatial.rules import Case, expectations
from qc.checks.spatial.settings import Limits, SpatialSettings
from stations.flags import Flag


def check_spatial(
    places: Places,
    place: Integers,
    time: Integers,
    value: NDArray[Any],
    trusted: Mask,
    settings: SpatialSettings,
    wanted: Mask | None = None,
    accepted: Mask | None = None,
    limits: Limits | None = None,
    forecast: tuple[Floats, Floats] | None = None,
) -> SpatialResult:
    """Check one variable's values, given in any order and unique on (place, time).

    Times are seconds UTC, and a wind is the complex number u + iv. Rows that are not `trusted`
    are judged but judge nobody. `accepted` rows are trusted and never dropped as culprits. Rows
    that are not `wanted` get flag 0. A forecast comes with the spread of its errors.
    """
    time = np.asarray(time, dtype=np.int64)
    components = [value.real, value.imag] if np.iscomplexobj(value) else [np.asarray(value, float)]
    wanted = np.ones(len(time), dtype=bool) if wanted is None else wanted
    accepted = np.zeros(len(time), dtype=bool) if accepted is None else accepted
    trusted = trusted | accepted
    rings = {p: candidates(places, p, settings) for p in np.unique(place[wanted]).tolist()}
    involved = set(rings).union(*(ring.tolist() for ring in rings.values()))
    span = settings.residual_reach + settings.simultaneous_seconds
    matters = find(np.unique(time[wanted]), time, span) >= 0

    records: list[dict[int, Record]] = [{} for _ in components]
    for index, rows in _rows_by_place(place, time, involved):
        kept = rows[matters[rows]]
        for part, of_part in zip(components, records, strict=True) if len(kept) else ():
            usual = from_history(time[rows], part[rows], trusted[rows], matters[rows], settings)
            of_part[index] = Record(
                kept, time[kept], part[kept], trusted[kept], accepted[kept], *usual
            )

    judged = {rule: np.zeros(len(time), bool) for rule in get_args(Rule)}
    result = SpatialResult(np.zeros(len(time), np.int8), wanted.copy(), [], judged)
    witnesses = [Witnesses(each, settings) for each in records if each]
    for target, ring in rings.items():
        rows = records[0][target].row
        guess, spread = _of_rows(forecast or (np.nan, np.nan), rows, len(time))
        own_limits = Limits(*_of_rows(limits or settings.limits(), rows, len(time)))
        cases = []
        for of_part, others in zip(records, witnesses, strict=True):
            group = gather(places, target, of_part[target], ring, others, settings)
            cases.append(Case(of_part[target], group, guess, spread, own_limits, settings))
        for expected in zip(*map(expectations, cases), strict=True):
            _add(result, [case.own for case in cases], wanted[rows], expected, ring)
    result.failures.sort(key=lambda failure: (failure.row, failure.rule))
    return result


def _of_rows(columns: Sequence[Any], rows: Integers, size: int) -> list[Floats]:
    return [np.broadcast_to(column, size)[rows] for column in columns]


def _rows_by_place(
    place: Integers, time: Integers, involved: set[int]
) -> Iterator[tuple[int, Integers]]:
    """Each involved place's rows, in time order."""
    order = np.argsort(place, kind="stable")
    ordered = place[order]
    for index in involved:
        rows = order[slice(*np.searchsorted(ordered, [index, index + 1]))]
        yield index, rows[np.argsort(time[rows], kind="stable")]


def _add(
    result: SpatialResult,
    own: Sequence[Record],
    wanted: Mask,
    expected: Sequence[Expectation],
    ring: Integers,
) -> None:
    first, rows = expected[0], own[0].row
    if np.isnan(first.estimate).all():
        return
    flag, ratio = grade([part.value for part in own], expected)
    flag *= wanted
    used = np.logical_or.reduce([each.used for each in expected])
    result.flag[rows] = np.maximum(result.flag[rows], flag)
    result.judged[first.rule][rows] |= flag > 0
    result.isolated[rows] &= ~used.any(axis=1)
    for at in np.flatnonzero(flag > Flag.GOOD):
        parts = [float(each.estimate[at]) for each in expected]
        miss = math.dist([part.value[at] for part in own], parts)
        failure = SpatialFailure(
            row=int(rows[at]),
            rule=first.rule,
            flag=int(flag[at]),
            estimate=complex(*parts) if len(parts) > 1 else parts[0],
            tolerance=float(miss / ratio[at] if len(parts) > 1 else first.limits[0][at]),
            neighbours=tuple(ring[used[at]].tolist()),
            basis=first.basis,
        )
        result.failures.append(failure)
