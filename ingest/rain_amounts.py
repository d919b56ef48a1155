"""Keeping the amounts of rain in step with the running totals that they are worked out from.

The totals are the record. The amounts are made from the stored ones, so they do not depend on how
the readings were split into files, and are rewritten when a late reading fills a gap.
"""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from django.dispatch import receiver

from ingest.readers import counters
from ingest.series import with_series
from qc import findings
from qc.checking import check, windows_around
from qc.profiles import profile_in_use
from stations import bulk, signals, values
from stations.flags import Flag
from stations.merging import is_among
from stations.models import Observation, Series
from stations.periods import DAY, normal_period
from stations.signals import Stretch

COUNTER, AMOUNT = "precipitation_counter", "precipitation"
DERIVED = -1  # As a revision: any amount that is reported outranks it.
_KEY = list(values.KEY)
_BACK, _ON = (counters.LOOK_AHEAD + 1) * DAY, counters.LONGEST_GAP + DAY  # A reading's reach.


def derive_amounts(stretches: Iterable[Stretch], series: dict[int, Series]) -> list[str]:
    """For those of the changed stretches that are running totals. Gives notices."""
    made = resets = 0
    for pk, *ends in stretches:
        if series[pk].variable_id == COUNTER and not series[pk].aloft:
            first, last = map(bulk.to_seconds, ends)
            amounts = _amounts(series[pk], first - _BACK, last + _ON)
            _replace(series[pk], amounts, first - _BACK, last + _ON)
            own = amounts[amounts["time"].between(first, last)]
            made, resets = made + len(own), resets + own["is_reset"].sum()
    told = f"Amounts of rain worked out from running totals: {made:,}. Resets found: {resets:,}."
    return [told] if made else []


@receiver(signals.values_reviewed)
def follow_review(stretches: list[Stretch], **_: Any) -> None:
    derive_amounts(stretches, Series.objects.in_bulk([each.series_id for each in stretches]))


def ask_about_unfounded(counter: Series, first: int, last: int, delivery_id: int) -> int:
    """Queue the reviewed amounts whose running total has left the record. Counts them."""
    here = Observation.objects.filter(
        series__station=counter.station_id,
        series__sensor=counter.sensor,
        time__range=(bulk.to_datetime(first), bulk.to_datetime(last)),
    )
    unfounded = here.filter(revision=DERIVED, reviewed=True, delivery=delivery_id).exclude(
        time__in=here.filter(series__variable=COUNTER).values("time")
    )
    places = list(unfounded.values_list("series", "time"))
    for pk, time in places:
        findings.queue_withdrawn(pk, time, None, delivery_id, float("nan"))
    return len(places)


def _amounts(counter: Series, first: int, last: int) -> pd.DataFrame:
    readings = values.read([counter.pk], first - _ON, last + _BACK)
    totals = values.current(readings).where(readings["flag"] != Flag.WRONG)
    found = counters.amounts(readings["time"].to_numpy(), totals.to_numpy())
    periods = {step: normal_period(f"{step // 60}min") for step in set(found.step.tolist())}
    rows = readings.iloc[found.reading].assign(
        value=found.amount,
        qualifiers=found.qualifiers,
        is_reset=found.is_reset,
        period=[periods[step] for step in found.step.tolist()],
        revision=DERIVED,
        station_id=counter.station_id,
        variable=AMOUNT,
        sensor=counter.sensor,
    )
    rows = rows[rows["time"].between(first, last)]
    return with_series(rows, {counter.station_id: counter.station})[0] if len(rows) else rows


def _replace(counter: Series, amounts: pd.DataFrame, first: int, last: int) -> None:
    like = Series.objects.filter(station=counter.station, variable=AMOUNT, sensor=counter.sensor)
    stored = values.read(list(like.values_list("pk", flat=True)), first, last)
    is_ours = (stored["revision"] == DERIVED) & ~stored["reviewed"]
    _ask_about_reviewed(stored[(stored["revision"] == DERIVED) & stored["reviewed"]], amounts)
    # Whatever the period, one that was reviewed stands for its time.
    amounts = amounts[~is_among(amounts, stored[stored["reviewed"] & ~is_ours], ["time"])]
    amounts = amounts[~is_among(amounts, stored[~is_ours], _KEY)]
    content = [*_KEY, "value", "qualifiers", "delivery_id"]
    stale = stored[is_ours & ~is_among(stored, amounts, content)]
    new = amounts[~is_among(amounts, stored, content)]
    if stale.empty and new.empty:
        return
    findings.forget(stale[_KEY])
    values.delete(stale)
    stretches = values.stretches(pd.concat([stale[_KEY], new[_KEY]]))
    moments = ((counter.station_id, bulk.to_seconds(end)) for _, *ends in stretches for end in ends)
    check(windows_around(moments), profile_in_use(), new)
    signals.values_stored.send(Observation, stretches=stretches)


def _ask_about_reviewed(reviewed: pd.DataFrame, amounts: pd.DataFrame) -> None:
    both = reviewed.merge(amounts[["time", "value"]].dropna(), on="time", suffixes=("", "_now"))
    differ = both[(both["value_now"] != both["value"]) & (both["value_now"] != both["corrected"])]
    for pk, time, newcomer in differ[[*_KEY, "value_now"]].itertuples(index=False):
        findings.queue_newcomer(pk, bulk.to_datetime(time), newcomer, once=True)
