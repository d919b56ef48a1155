"""Run level 3 over a table of values, one place at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qc.checks.arrays import Floats, Integers, Mask, distinct, find
from qc.checks.cores import in_shares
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
from stations.periods import DAY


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
    rings = {p: candidates(places, p, settings) for p in distinct(place[wanted]).tolist()}
    involved = set(rings).union(*(ring.tolist() for ring in rings.values()))
    span = settings.residual_reach + settings.simultaneous_seconds
    matters = find(np.sort(pd.unique(time[wanted])), time, span) >= 0
    size = int(matters.sum())

    def recorded(share: Sequence[tuple[int, Integers]]) -> dict[int, list[Record]]:
        found: dict[int, list[Record]] = {}
        for index, rows in share:
            kept = rows[matters[rows]]
            for part in components if len(kept) else ():
                usual = from_history(time[rows], part[rows], trusted[rows], matters[rows], settings)
                record = Record(kept, time[kept], part[kept], trusted[kept], accepted[kept], *usual)
                found.setdefault(index, []).append(record)
        return found

    shares = in_shares(recorded, list(_rows_by_place(place, time, involved)), size)
    records = {index: parts for share in shares for index, parts in share.items()}
    witnesses = [
        Witnesses({index: parts[n] for index, parts in records.items()}, settings)
        for n in range(len(components) if records else 0)
    ]

    def judged(targets: Sequence[int]) -> SpatialResult:
        rules = {rule: np.zeros(len(time), bool) for rule in get_args(Rule)}
        result = SpatialResult(np.zeros(len(time), np.int8), wanted.copy(), [], rules)
        for target in targets:
            rows, ring = records[target][0].row, rings[target]
            guess, spread = _of_rows(forecast or (np.nan, np.nan), rows, len(time))
            own_limits = Limits(*_of_rows(limits or settings.limits(), rows, len(time)))
            # A value's estimate also rests on whether those adjacent to it are spikes.
            times, near = time[rows], 3 * settings.adjacent_days * DAY
            ends = times[wanted[rows]][[0, -1]] + (-near, near + 1)
            asked, cases = tuple(np.searchsorted(times, ends).tolist()), []
            for own, others in zip(records[target], witnesses, strict=True):
                group = gather(places, target, own, ring, others, settings)
                cases.append(
                    Case(own, group, guess, spread, own_limits, settings, len(witnesses) > 1, asked)
                )
            for expected in zip(*map(expectations, cases), strict=True):
                _add(result, records[target], wanted[rows], expected, ring)
        return result

    return _joined(in_shares(judged, list(rings), sum(len(records[p][0].row) for p in rings)))


def _joined(results: list[SpatialResult]) -> SpatialResult:
    failures = [failure for each in results for failure in each.failures]
    return SpatialResult(
        np.maximum.reduce([each.flag for each in results]),
        np.logical_and.reduce([each.isolated for each in results]),
        sorted(failures, key=lambda failure: (failure.row, failure.rule)),
        {
            rule: np.logical_or.reduce([each.judged[rule] for each in results])
            for rule in get_args(Rule)
        },
    )


def _of_rows(columns: Sequence[Any], rows: Integers, size: int) -> list[Floats]:
    return [np.broadcast_to(column, size)[rows] for column in columns]


def _rows_by_place(
    place: Integers, time: Integers, involved: set[int]
) -> Iterator[tuple[int, Integers]]:
    """Each involved place's rows, in time order."""
    order = np.argsort(place.astype(np.min_scalar_type(place.max(initial=0))), kind="stable")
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
