"""Telling of the levels that a corrected part of an ascent no longer has."""

import pandas as pd

from ingest.outcome import Outcome
from ingest.readers.base import Precedence
from stations import ascents, bulk
from stations.models import Series, SoundingLevel

_TOP_OF_LOWER_PARTS = 100  # hPa: parts A and B end here, and C and D begin.
_ASCENTS_NAMED, _LEVELS_NAMED = 10, 8


def notice_levels_left(launches: pd.DataFrame, series: dict[int, Series], outcome: Outcome) -> None:
    """They stay, since a correction may itself be cut short. A value that one repeats takes its
    revision, so those with a lower revision than the rest of their part are the ones it lacks."""
    station_of = {pk: each.station_id for pk, each in series.items()}
    times = launches["time"]
    span = bulk.to_datetime(times.min()), bulk.to_datetime(times.max())
    corrected = SoundingLevel.objects.filter(series__in=series, time__range=span, revision__gt=0)
    ends = sorted(map(bulk.to_seconds, corrected.values_list("time", flat=True).distinct()))
    if not ends:
        return
    rows = ascents.read(list(series), ends[0], ends[-1], ("value", "reviewed", *ascents.RANK))
    rows = rows.assign(station_id=rows["series_id"].map(station_of)).merge(launches)
    is_significant = rows["precedence"] == Precedence.SIGNIFICANT_LEVEL
    part = [
        rows["station_id"],
        rows["time"],
        is_significant,
        rows["pressure"] < _TOP_OF_LOWER_PARTS,
    ]
    latest = rows.groupby(part)["revision"].transform("max")
    left = rows[(rows["revision"] < latest) & rows["value"].notna() & ~rows["reviewed"]]
    groups = [levels for _, levels in left.groupby(["station_id", "time"])]
    for levels in groups[:_ASCENTS_NAMED]:
        station = series[levels["series_id"].iloc[0]].station
        pressures = sorted(set(levels["pressure"]), reverse=True)
        named = ", ".join(f"{pressure:g}" for pressure in pressures[:_LEVELS_NAMED])
        outcome.notices.append(
            f"The correction of {station.code}'s ascent of "
            f"{bulk.to_datetime(levels['time'].iloc[0]):%Y-%m-%d %H:%M} lacks values that the "
            f"earlier report has at {named}{'…' * (len(pressures) > _LEVELS_NAMED)} hPa. They stay."
        )
    if more := len(groups[_ASCENTS_NAMED:]):
        outcome.notices.append(f"Other ascents whose corrections lack earlier values: {more:,}.")
