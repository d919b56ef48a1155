"""Keeping each series' learned limits in step with its record."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from django.db import transaction
from django.db.models import Count

from qc.checks.arrays import Mask
from qc.checks.climate import LEARNED, check_climate, is_learned, learn_limits
from qc.checks.geography import Geography
from qc.checks.limits import check_limits
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from qc.loading import NEEDED, Limits, as_values, joined, limits_table, load_geography, load_limits
from qc.models import LearnedLimit, Recheck
from qc.profiles import profile_in_use
from stations import bulk, values
from stations.flags import Flag
from stations.models import Observation
from stations.periods import DAY

SUBSTANTIAL_DAYS, SUBSTANTIAL_VALUES = 27, 20  # The shortest month is enough.
_ROWS_AT_ONCE, _LEAST_GROWTH = 1_000_000, 0.6
_APART = 60 * DAY  # Changed outcomes further apart are checked apart.


@dataclass
class Lesson:
    """The limits of the series that were read, and the Recheck notes that their moves left."""

    limits: Limits = field(default_factory=dict)
    notes: list[int] = field(default_factory=list)


def learn(station_ids: Iterable[int], dry: bool = False) -> Lesson:
    """From these stations' whole records."""
    station_ids = list(station_ids)
    geography = load_geography(station_ids)
    return _learn(geography, geography.series["station"].isin(station_ids).to_numpy(), None, dry)


def learn_with(geography: Geography, incoming: pd.DataFrame) -> None:
    """For the series of which a substantial stretch is about to be stored.

    Learning reads the whole record, so a small addition to a long one waits for the nightly task.
    """
    if np.ptp(incoming["time"].to_numpy()) < SUBSTANTIAL_DAYS * DAY:
        return
    times = incoming.groupby("series_id")["time"].agg(["min", "max", "size"])
    stored = values.extents(times.index).set_index("series_id").reindex(times.index, fill_value=0)
    least = np.maximum(SUBSTANTIAL_DAYS * DAY, (stored["last"] - stored["first"]) * _LEAST_GROWTH)
    is_long = times["max"] - times["min"] >= least
    substantial = times.index[is_long & (times["size"] >= SUBSTANTIAL_VALUES)]
    if len(substantial):
        _learn(geography, geography.series["id"].isin(substantial).to_numpy(), incoming, False)


def _learn(geography: Geography, chosen: Mask, incoming: pd.DataFrame | None, dry: bool) -> Lesson:
    series = geography.series[chosen][["id", "station", "variable", "period"]]
    station_of = {pk: station for pk, station, *key in series.to_numpy() if is_learned(*key)}
    whole = dict.fromkeys(station_of.values(), (values.EARLIEST, values.LATEST))
    lesson, profile = Lesson(), profile_in_use()
    for ids in _batches(list(station_of)):
        rows = values.read(ids, columns=NEEDED).assign(is_new=False)
        if incoming is not None:
            rows = joined(rows, incoming[incoming["series_id"].isin(ids)])
        if rows.empty:
            continue
        record = as_values(geography, rows, whole, profile)
        limits = _by_series(ids, learn_limits(record), geography)
        lesson.limits |= limits
        if dry:
            continue
        with transaction.atomic():
            values.lock_stations(station_of[pk] for pk in ids)
            old = load_limits(ids)
            moved = {pk: months for pk, months in limits.items() if months != old.get(pk, {})}
            _store(moved)
            is_stored = ~rows["is_new"].to_numpy()
            if moved and is_stored.any():
                lesson.notes += _note(
                    record, _outcomes_that_differ(record, old, limits) & is_stored
                )
    return lesson


def _batches(series_ids: list[int]) -> list[list[int]]:
    """Whole series, as many at a time as fit in memory."""
    stored = Observation.objects.filter(series__in=series_ids)
    sizes = dict(stored.values_list("series").annotate(Count("time")))
    filled = np.cumsum([sizes.get(pk, 0) for pk in series_ids]) // _ROWS_AT_ONCE
    return [ids.tolist() for ids in np.split(series_ids, np.flatnonzero(np.diff(filled)) + 1)]


def _by_series(series_ids: list[int], learned: pd.DataFrame, geography: Geography) -> Limits:
    ids, starts = geography.series["id"].tolist(), geography.sites["start"].tolist()
    limits: Limits = {pk: {} for pk in series_ids}
    for series, site, month, *numbers in learned.itertuples(index=False):
        sites = limits[ids[series]].setdefault(month, {})
        sites[str(starts[site])] = dict(zip(LEARNED[3:], numbers, strict=True))
    return limits


def _store(limits: Limits) -> None:
    LearnedLimit.objects.filter(series__in=list(limits)).delete()
    LearnedLimit.objects.bulk_create(
        LearnedLimit(series_id=pk, month=month, numbers=numbers)
        for pk, months in limits.items()
        for month, numbers in months.items()
    )


def _outcomes_that_differ(record: Values, old: Limits, new: Limits) -> Mask:
    """Where the flag of level 1, or a finding's numbers, depend on which limits are used."""
    fixed = Verdict(record)
    check_limits(record, fixed)
    flags, findings = [], []
    for limits in (old, new):
        record.learned = limits_table(limits, record.geography)
        verdict = Verdict(record)
        check_climate(record, fixed.flags < Flag.WRONG, verdict)
        flags.append(np.maximum(fixed.flags, verdict.flags))
        findings.append({failure.row: failure for failure in verdict.failures(record.own)})
    differ: Mask = flags[0] != flags[1]
    was, now = findings
    differ[[row for row in was | now if was.get(row) != now.get(row)]] = True
    return differ


def _note(record: Values, changed: Mask) -> list[int]:
    moments = pd.DataFrame({"station": record.station[changed], "time": record.time[changed]})
    moments = moments.sort_values(["station", "time"])
    episode = (moments["time"].diff() > _APART).cumsum().rename("episode")
    spans = moments.groupby(["station", episode])["time"].agg(["min", "max"]).reset_index()
    notes = Recheck.objects.bulk_create(
        Recheck(station_id=station, first=bulk.to_datetime(first), last=bulk.to_datetime(last))
        for station, _, first, last in spans.to_numpy().tolist()
    )
    return [note.pk for note in notes]
