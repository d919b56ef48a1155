"""Bringing from the database all that the checks of some stations need."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import Q

from forecasting.first_guesses import live_forecasts
from qc.checks.climate import LEARNED
from qc.checks.geography import Geography
from qc.checks.profiles import Profile
from qc.checks.reach import ARRIVAL_REACH, SHARED_VARIABLES, full_reach, neighbours_reach
from qc.checks.values import Values
from qc.models import LearnedLimit
from stations import bulk, values
from stations.models import Series, Site
from stations.periods import DAY, period_seconds

# station id: the first and last time to check, in seconds
Windows = Mapping[int, tuple[int, int]]
# series id: month: the start of a site, in seconds: what was learned there
Limits = dict[int, dict[int, dict[str, dict[str, float]]]]

NEEDED = ("value", "qualifiers", *values.VERDICT, *values.DECIDED)
_OPTIONAL = ("pressure", "roles", "forecast", "forecast_spread")
_SERIES_FIELDS = {
    "id": "id",
    "station": "station_id",
    "code": "station__code",
    "variable": "variable_id",
    "period": "period",
    "sensor": "sensor",
    "timezone": "station__timezone",
}


def load_geography(station_ids: Iterable[int], aloft: bool = False) -> Geography:
    """These stations' series, and every other that might be a neighbour."""
    series = Series.objects.filter(aloft=aloft)
    if not aloft:
        series = series.filter(Q(station__in=list(station_ids)) | Q(variable__in=SHARED_VARIABLES))
    rows = list(series.order_by("id").values_list(*_SERIES_FIELDS.values()))
    sites = [
        (
            station_id,
            *(bulk.to_seconds(end) if end else None for end in (period.lower, period.upper)),
            *position,
            position[-1] if barometer is None else barometer,
        )
        for station_id, period, barometer, *position in Site.objects.values_list(
            "station_id", "period", "barometer_height", "latitude", "longitude", "elevation"
        )
    ]
    site_columns = ["station", "start", "stop", "latitude", "longitude", "elevation", "barometer"]
    return Geography(
        pd.DataFrame(rows, columns=list(_SERIES_FIELDS)).astype(
            {"id": "int64", "station": "int64"}
        ),
        pd.DataFrame(sites, columns=site_columns),
    )


def load_rows(
    geography: Geography, windows: Windows, profile: str, on_arrival: bool = False
) -> pd.DataFrame:
    series = geography.series
    own = series["station"].isin(list(windows)).to_numpy()
    # Any of these stations may be a neighbour of another, at that other's times.
    shared = series["variable"].isin(SHARED_VARIABLES).to_numpy()
    theirs = 0 if own.all() else neighbours_reach(geography, own, profile)
    reach = np.where(own, full_reach(profile), theirs)
    if on_arrival:  # Daily values are few, and their checks need the longer record.
        is_frequent = series["period"].map(period_seconds).to_numpy() < DAY
        reach = np.where(is_frequent, np.minimum(reach, ARRIVAL_REACH), reach)
    first, last = window_of(series["station"].to_numpy(), windows)
    first = np.where(shared, min(first for first, _ in windows.values()), first)
    last = np.where(shared, max(last for _, last in windows.values()), last)
    needed = reach > 0
    ids = series["id"].to_numpy()[needed]
    return values.read(ids, (first - reach - DAY)[needed], (last + reach + DAY)[needed], NEEDED)


def joined(stored: pd.DataFrame, incoming: pd.DataFrame) -> pd.DataFrame:
    """Stored rows, and new ones that are not yet checked, in order."""
    unchecked = dict.fromkeys(values.FLAGS, np.int16(0)) | {"isolated": False, "reviewed": False}
    new = incoming[[*values.KEY, *values.REPORTED]].assign(
        **unchecked, corrected=np.nan, is_new=True
    )
    stored = stored.assign(**dict.fromkeys(new.columns.difference(stored.columns), np.int16(0)))
    return bulk.in_order(pd.concat([stored, new]))


def load_limits(series_ids: Iterable[int]) -> Limits:
    limits: Limits = {}
    stored = LearnedLimit.objects.filter(series__in=list(series_ids))
    for series_id, month, numbers in stored.values_list("series", "month", "numbers"):
        limits.setdefault(series_id, {})[month] = numbers
    return limits


def limits_table(limits: Limits, geography: Geography) -> pd.DataFrame:
    """As the checks read them. Those of a site that has since been re-dated are left out."""
    series, sites = geography.series, geography.sites
    place = dict(zip(series["id"], enumerate(series["station"]), strict=True))
    site_of = {key: n for n, key in enumerate(zip(sites["station"], sites["start"], strict=True))}
    rows = [
        (place[pk][0], site_of[place[pk][1], int(start)], month, *map(numbers.get, LEARNED[3:]))
        for pk in limits.keys() & place.keys()
        for month, by_site in limits[pk].items()
        for start, numbers in by_site.items()
        if (place[pk][1], int(start)) in site_of
    ]
    return pd.DataFrame(rows, columns=LEARNED)


def window_of(stations: np.ndarray, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
    """Each station's first and last time. A station with no window gets an empty one."""
    bounds = np.array([*windows.values(), (values.LATEST, values.EARLIEST)], np.int64)
    position = pd.Index(list(windows)).get_indexer(pd.Index(stations))
    return bounds[position, 0], bounds[position, 1]


def with_forecasts(rows: pd.DataFrame, geography: Geography, windows: Windows) -> pd.DataFrame:
    """Add the first guess that a live forecast gives, where any of the checked values has one."""
    own = geography.series[geography.series["station"].isin(list(windows))]
    forecasts = live_forecasts(own["id"], *window_of(own["station"].to_numpy(), windows))
    return rows.merge(forecasts, how="left", on=list(values.KEY)) if len(forecasts) else rows


def as_values(
    geography: Geography,
    rows: pd.DataFrame,
    windows: Windows,
    profile: Profile,
    limits: Limits | None = None,
    on_arrival: bool = False,
) -> Values:
    series = np.searchsorted(geography.series["id"].to_numpy(), rows["series_id"].to_numpy())
    optional: dict[str, Any] = {name: rows[name].to_numpy() for name in _OPTIONAL if name in rows}
    first, last = window_of(geography.series["station"].to_numpy(), windows)
    own = (first <= last)[series]
    if on_arrival:  # Further back, levels 1 and 2 lack their own surroundings.
        time = rows["time"].to_numpy()
        optional["settled"] = (time < first[series]) | (time > last[series])
    return Values(
        profile,
        geography,
        series=series,
        time=rows["time"].to_numpy(),
        value=values.current(rows).to_numpy(),
        qualifiers=values.current_qualifiers(rows).to_numpy(),
        decision=np.where(rows["reviewed"], rows["flag"], 0).astype(np.int16),
        own=own,
        earlier_flag=np.maximum(rows["qc1"].to_numpy(), rows["qc2"].to_numpy()),
        learned=limits_table(limits, geography) if limits else None,
        **optional,
    )
