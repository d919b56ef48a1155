"""What the data says about the metadata."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from metadata.audits import audit_check
from qc.checks.pressures import PRESSURES, standing_offset
from stations import bulk, values
from stations.flags import is_usable
from stations.models import Series, Site
from stations.periods import DAY

_VARIABLES = (*PRESSURES, "air_temperature")
_RECENT = 365 * DAY


@audit_check
def pressure_offset() -> Iterator[tuple[str, str]]:
    """Rule I38 in `default` looks past a standing offset, so it is reported here, once."""
    series = Series.objects.filter(variable__in=_VARIABLES, period="", sensor="", aloft=False)
    ids = {(s, variable): pk for pk, s, variable in series.values_list("pk", "station", "variable")}
    for site in Site.objects.select_related("station"):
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
            yield site.station.code, message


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
