"""What the data says about the metadata."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from metadata.audits import Fault, Survey, audit_check
from qc.checks.homogeneity import Kind
from qc.checks.pressures import PRESSURES, standing_offset
from qc.models import SeriesEvent
from qc.monitoring.changes import changes_near, recorded_changes_of
from qc.monitoring.comparing import compare_with_neighbours
from qc.monitoring.watching import update_summaries
from stations import bulk, values
from stations.flags import is_usable
from stations.models import Series, Site
from stations.periods import DAY

_VARIABLES = (*PRESSURES, "air_temperature")
_RECENT = 365 * DAY
_FEWEST_PRESSURES, _LEEWAY = 20, 250  # m: weather moves the pressure by that much for weeks.


@audit_check
def pressure_offset(survey: Survey) -> Iterator[Fault]:
    """Rule I38 in `default` looks past a standing offset, so it is reported here, once."""
    series = Series.objects.filter(variable__in=_VARIABLES, period="", sensor="", aloft=False)
    ids = {(s, variable): pk for pk, s, variable in series.values_list("pk", "station", "variable")}
    for site in Site.objects.filter(station__in={station for station, _variable in ids}):
        height = site.elevation if site.barometer_height is None else site.barometer_height
        wanted = [ids.get((site.station_id, variable), 0) for variable in _VARIABLES]
        if height is None or not all(wanted):
            continue
        reports = _recent_reports(site, wanted)
        station, sea_level, celsius = reports.to_numpy().T
        offset = standing_offset(station, sea_level, celsius, height)
        if offset is not None:
            message = (
                f"Its two pressures put the barometer at {height + offset:.0f} m, but it is "
                f"recorded at {height:.0f} m. Check the height, the barometer and the reduction."
            )
            yield Fault(survey.stations[site.station_id], message, site)


@audit_check
def elevation_against_pressure(survey: Survey) -> Iterator[Fault]:
    """For a station with no sea-level pressure, which would tell its height far better."""
    instants = Series.objects.filter(period="", sensor="", aloft=False)
    with_both = instants.filter(variable="sea_level_pressure").values("station")
    for series in instants.filter(variable="station_pressure").exclude(station__in=with_both):
        for site in survey.stations[series.station_id].sites.all():
            pressures = _recent_reports(site, [series.pk])[series.pk].dropna()
            if site.elevation is None or len(pressures) < _FEWEST_PRESSURES:
                continue
            height = 44_330 * (1 - (pressures.median() / 1013.25) ** 0.1903)
            # The real atmosphere is up to 6% thicker than the standard one.
            if abs(height - site.elevation) > _LEEWAY + 0.08 * abs(site.elevation):
                message = (
                    f"Its usual pressure is that of about {round(height, -1):.0f} m, but it is "
                    f"recorded at {site.elevation:.0f} m. Check the elevation and the barometer."
                )
                yield Fault(survey.stations[site.station_id], message, site)


@audit_check
def unexplained_jump(survey: Survey) -> Iterator[Fault]:
    update_summaries()
    compare_with_neighbours()  # Only what has changed since the schedule last did it.
    standing = (SeriesEvent.State.OPEN, SeriesEvent.State.CONFIRMED)
    jumps = SeriesEvent.objects.filter(kind=Kind.JUMP, state__in=standing).select_related(
        "series__variable"
    )
    changes = recorded_changes_of({jump.series.station_id for jump in jumps})
    for jump in jumps:
        if not changes_near(jump, changes[jump.series.station_id]):
            message = (
                f"Its {jump.series.measure} has a {jump.message}, with no recorded change near it."
            )
            yield Fault(survey.stations[jump.series.station_id], message, jump)


def _recent_reports(site: Site, series_ids: list[int]) -> pd.DataFrame:
    start, stop = site.period.lower, site.period.upper
    last = min(
        np.max(values.extents(series_ids)["last"].to_numpy(), initial=values.EARLIEST),
        bulk.to_seconds(stop) - 1 if stop else values.LATEST,
    )
    rows = values.read(
        series_ids, max(last - _RECENT, bulk.to_seconds(start) if start else values.EARLIEST), last
    )
    rows = rows.assign(value=values.current(rows))[is_usable(rows["qc1"].to_numpy())]
    return rows.pivot(index="time", columns="series_id", values="value").reindex(columns=series_ids)
