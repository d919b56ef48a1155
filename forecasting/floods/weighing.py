"""Each rain gauge's share of a basin."""

import numpy as np
from numpy.typing import NDArray

from forecasting.models import Basin
from forecasting.science.floods import thiessen
from forecasting.science.kalman import Floats
from forecasting.science.timeline import Times
from stations import bulk, values
from stations.models import Station


class Weigher:
    """Given weights come first, then Thiessen's, then equal ones."""

    def __init__(self, basin: Basin) -> None:
        self.basin = basin
        self.gauges = list(
            basin.gauges.select_related("station").prefetch_related("station__sites")
        )
        self.given = np.array([gauge.weight for gauge in self.gauges], float)
        self.outline = thiessen.outline_of(basin.outline) if basin.outline else None
        sites = [site for gauge in self.gauges for site in gauge.station.sites.all()]
        moves = {bulk.to_seconds(site.period.lower) for site in sites if site.period.lower}
        self.starts = [values.EARLIEST, *sorted(moves)]
        self.positions = [
            np.array([_position(gauge.station, start) for gauge in self.gauges]).reshape(-1, 2)
            for start in self.starts
        ]

    def eras(self, times: Times) -> Times:
        """Each era begins when a gauge moves."""
        return np.searchsorted(self.starts, times, "right") - 1

    def weights(self, present: NDArray[np.bool_], era: int = -1) -> Floats:
        """Of those that are present, adding up to 1."""
        given, positions = self.given[present], self.positions[era][present]
        if present.all() or self.basin.when_gauge_missing == Basin.Fallback.REWEIGH:
            if given.sum() > 0:
                return given / given.sum()
            if self.outline is not None and np.isfinite(positions).all():
                return thiessen.weights(self.outline, positions[:, 0], positions[:, 1])
        return np.full(len(given), 1 / len(given))

    def signature(self) -> object:
        ids = [gauge.station_id for gauge in self.gauges]
        return ids, self.given.tolist(), self.starts, np.array(self.positions).tolist()


def _position(station: Station, time: int) -> Floats:
    """Where it last stood by then, or else where it first did."""
    sites = list(station.sites.all())
    begun = [s for s in sites if not s.period.lower or bulk.to_seconds(s.period.lower) <= time]
    site = next(iter(begun[-1:] + sites), None)
    return np.array([site.latitude, site.longitude] if site else [None, None], float)
