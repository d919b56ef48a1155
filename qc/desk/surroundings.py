"""What lies around a value: its neighbours, its station's other series, and their history."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd
from django.db.models import F, QuerySet
from django.db.models.functions import Power

from metadata.science.positions import km
from metadata.timeline import Event, timeline
from qc.models import Finding
from stations import bulk, values
from stations.models import Series, Site

_CANDIDATES, _NEIGHBOURS, _FURTHEST_KM = 16, 4, 500
_MOST_RELATED, _MOST_EVENTS, _NEAR_IN_TIME = 3, 6, timedelta(days=45)
_MOISTURE = ("air_temperature", "dew_point", "relative_humidity", "precipitation")
_EXTREMES = ("air_temperature", "air_temperature_max", "air_temperature_min")
_PRESSURE = ("station_pressure", "sea_level_pressure", "pressure_change")
_WIND = ("wind_speed", "wind_direction", "wind_gust", "station_pressure")
_RIVER = ("stage", "discharge", "precipitation")
_SUN = ("global_radiation", "sunshine_duration", "cloud_cover", "air_temperature")
_SKY = ("visibility", "relative_humidity", "precipitation", "cloud_cover")
# A variable is seen beside the first of these that has it.
_KIN = (_MOISTURE, _EXTREMES, _PRESSURE, _WIND, _RIVER, _SUN, _SKY)


class Neighbour(NamedTuple):
    series: Series
    km: float
    rise: float | None  # m above the station
    rows: pd.DataFrame


def neighbours(
    series: Series, time: datetime, span: tuple[int, int], findings: list[Finding]
) -> list[Neighbour]:
    """Those that the checks relied on most, or else the nearest, with values in the span."""
    here = series.station.site_at(time)
    if not here or here.latitude is None or here.longitude is None:
        return []
    alike = Series.objects.filter(variable=series.variable_id, period=series.period, aloft=False)
    alike = alike.filter(sensor="").exclude(station=series.station_id)
    sites = Site.objects.filter(station__in=alike.values("station"), period__contains=time)
    narrowing = math.cos(math.radians(here.latitude))
    apart = Power(F("latitude") - here.latitude, 2) + Power(
        (F("longitude") - here.longitude) * narrowing, 2
    )
    sites = sites.filter(latitude__isnull=False, longitude__isnull=False).order_by(apart)
    named = next(
        (f.numbers["neighbours"] for f in findings[::-1] if f.numbers.get("neighbours")), ""
    )
    relied_on = named.split(", ")[:_NEIGHBOURS]
    near = [*sites.filter(station__code__in=relied_on), *sites[:_CANDIDATES]]
    site_of = {site.station_id: site for site in near}
    theirs = {s.station_id: s for s in alike.filter(station__in=site_of).select_related("station")}
    rows = dict(list(values.read([s.pk for s in theirs.values()], *span).groupby("series_id")))
    found = []
    for pk, site in site_of.items():
        distance = float(
            km((site.latitude or 0, site.longitude or 0), (here.latitude, here.longitude))
        )
        if theirs[pk].pk in rows and distance <= _FURTHEST_KM:
            is_known = site.elevation is not None and here.elevation is not None
            rise = (site.elevation or 0) - (here.elevation or 0) if is_known else None
            found.append(Neighbour(theirs[pk], distance, rise, rows[theirs[pk].pk]))
    now = bulk.to_seconds(time)
    return sorted(found, key=lambda each: not each.rows["time"].eq(now).any())[:_NEIGHBOURS]


def related(series: Series, findings: list[Finding]) -> list[Series]:
    """What the failed rules read, then what usually moves with it."""
    variable = series.variable_id
    read = [name for finding in findings for name in finding.numbers]
    kin = next((group for group in _KIN if variable in group), ())
    wanted = [variable, *read, variable.removesuffix("_max").removesuffix("_min"), *kin]
    others: QuerySet[Series] = Series.objects.filter(station=series.station_id, aloft=False)
    others = others.filter(variable__in=wanted).exclude(pk=series.pk).select_related("variable")
    best: dict[str, Series] = {}
    for each in sorted(others, key=lambda s: (s.period != series.period, s.sensor != "", s.pk)):
        if each.variable_id != variable or each.period == series.period:  # A second sensor.
            best.setdefault(each.variable_id, each)
    return [best[name] for name in dict.fromkeys(wanted) if name in best][:_MOST_RELATED]


def nearby_events(series: Series, time: datetime) -> list[Event]:
    near = (e for e in timeline(series.station) if abs(e.time - time) <= _NEAR_IN_TIME)
    nearest = sorted(near, key=lambda event: abs(event.time - time))[:_MOST_EVENTS]
    return sorted(nearest, key=lambda event: event.time)
