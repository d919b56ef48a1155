"""What the data says about the metadata."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce

from metadata.audits import Fault, Survey, audit_check
from metadata.audits.registry import PREPARATIONS
from metadata.science.elevations import standard_height
from qc.checks.homogeneity import QUANTITIES, Kind
from qc.checks.pressures import PRESSURES, standing_offset
from qc.models import Recount, SeriesEvent
from qc.monitoring.changes import changes_near, recorded_changes_of
from qc.monitoring.comparing import compare_with_neighbours
from qc.monitoring.watching import update_summaries
from stations import bulk, values
from stations.flags import LevelRole, is_usable
from stations.languages import Words
from stations.languages import gettext_later as _
from stations.models import Series, Site, Sounding, SoundingLevel
from stations.periods import DAY

_VARIABLES = (*PRESSURES, "air_temperature")
_RECENT = 365 * DAY
_FEWEST_PRESSURES, _LEEWAY = 20, 250  # m: weather moves the pressure by that much for weeks.
_ASCENTS, _DEEPEST_LAYER = 10, 200  # hPa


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
            message = _(
                "Its two pressures put the barometer at %(found).0f m, but it is recorded at "
                "%(height).0f m. Check the height, the barometer and the reduction."
            ) % {"found": height + offset, "height": height}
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
            height = float(standard_height(pressures.median()))
            # The real atmosphere is up to 6% thicker than the standard one.
            if abs(height - site.elevation) > _LEEWAY + 0.08 * abs(site.elevation):
                message = _(
                    "Its usual pressure is that of about %(found).0f m, but it is recorded at "
                    "%(height).0f m. Check the elevation and the barometer."
                ) % {"found": round(height, -1), "height": site.elevation}
                yield Fault(survey.stations[site.station_id], message, site)


@audit_check
def elevation_against_ascents(survey: Survey) -> Iterator[Fault]:
    """Of its latest site."""
    for series in Series.objects.filter(variable="geopotential_height", aloft=True):
        station = survey.stations[series.station_id]
        if (site := station.latest_site) is None or site.elevation is None:
            continue
        heights = list(_launch_heights(series, site))
        if heights and abs((height := float(np.median(heights))) - site.elevation) > _LEEWAY:
            message = _(
                "Its ascents begin at about %(found).0f m, but it is recorded at %(height).0f m. "
                "Check the elevation."
            ) % {"found": round(height, -1) + 0, "height": site.elevation}
            yield Fault(station, message, site)


def _launch_heights(heights: Series, site: Site) -> Iterator[float]:
    """Down from the lowest standard level to the surface's pressure, in its latest ascents."""
    ascents = Sounding.objects.filter(station=site.station_id).order_by("-time")
    times = [t for t in ascents.values_list("time", flat=True)[:_ASCENTS] if t in site.period]
    own = Series.objects.filter(station=site.station_id, aloft=True).values_list("pk", flat=True)
    # Flags are no guide here, since a wrong elevation is what gets these levels flagged.
    levels = SoundingLevel.objects.filter(series__in=list(own), time__in=times)
    surfaces, standard = {}, defaultdict(list)
    names = "series", "time", "pressure", "roles", Coalesce("corrected", "value")
    for series, time, pressure, roles, value in levels.values_list(*names):
        if roles & LevelRole.SURFACE:
            surfaces[time] = pressure
        elif roles & LevelRole.STANDARD and series == heights.pk and value is not None:
            standard[time].append((pressure, value))
    for time, surface in surfaces.items():
        if above := [level for level in standard[time] if 0 < surface - level[0] <= _DEEPEST_LAYER]:
            pressure, height = max(above)
            yield float(height - standard_height(pressure) + standard_height(surface))


def _look_for_jumps() -> None:
    """Only in what has come since the schedule last looked. A catalogue alone costs nothing."""
    is_noted = Exists(Recount.objects.filter(station=OuterRef("station")))
    if Series.objects.filter(is_noted | Q(station__watch=None), variable__in=QUANTITIES).exists():
        update_summaries()
    compare_with_neighbours()


PREPARATIONS["unexplained_jump"] = _look_for_jumps


@audit_check
def unexplained_jump(survey: Survey) -> Iterator[Fault]:
    standing = (SeriesEvent.State.OPEN, SeriesEvent.State.CONFIRMED)
    jumps = SeriesEvent.objects.filter(kind=Kind.JUMP, state__in=standing).select_related(
        "series__variable"
    )
    changes = recorded_changes_of({jump.series.station_id for jump in jumps})
    for jump in jumps:
        if not changes_near(jump, changes[jump.series.station_id]):
            told = {
                "measure": Words(partial(getattr, jump.series, "measure")),
                "jump": Words(partial(getattr, jump, "message")),
            }
            message = _("Its %(measure)s has a %(jump)s, with no recorded change near it.") % told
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
