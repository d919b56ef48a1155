"""What the gauges around one say of its day, whatever hour their own days end at."""

from dataclasses import dataclass

import numpy as np

from qc.checks.arrays import Floats, Integers, Mask, timeline
from qc.checks.spatial.neighbours import distance_km
from qc.checks.spatial.robust import row_quantiles
from qc.checks.values import Values
from stations.periods import DAILY, DAY, HOUR

RAIN = ("precipitation", DAILY)
CANDIDATES = 12
RADIUS_KM, REGION_KM = 150, 400  # Gauges beyond the first tell only of a dry region.
MOST_USED, FEWEST_USED = 7, 3
SAME_DAY = 3 * HOUR  # Days that end this close together hold the same rain.


@dataclass(frozen=True)
class Around:
    """The neighbours' rain, in mm, over some days. NaN where too few of them reported."""

    used: Mask  # [days, CANDIDATES]
    km: Floats  # the mean distance of the nearest FEWEST_USED
    least: Floats  # what nearly all of them surely had
    likely: Floats  # their median
    most: Floats  # what the wettest may have had


class Gauges:
    """The totals that can be relied on. A place is a position in the measure."""

    def __init__(self, values: Values, reliable: Integers, radius_km: float) -> None:
        measure = values.geography.measure(*RAIN)
        place = measure.place_of(values.series[reliable], values.site[reliable])
        axis = timeline(place, values.time[reliable])
        order = np.argsort(axis)
        # The ends stand in for "no total", so that a look-up never leaves the arrays.
        self._axis = np.concatenate([[-(2**61)], axis[order], [2**61]])
        self._total = np.concatenate([[np.nan], values.value[reliable[order]], [np.nan]])
        self._station = measure.places.station
        self._measure, self._radius_km = measure, radius_km

    def neighbours(self, place: Integers, time: Integers) -> Integers:
        """[days, CANDIDATES]: the nearest gauges of other stations, padded with -1."""
        return self._measure.nearest(place, time, CANDIDATES, self._radius_km)

    def around(self, place: Integers, time: Integers) -> Around:
        neighbours = self.neighbours(place, time)
        least, likely, most = (each.T for each in self._totals(neighbours.T, time))
        used = self._once_a_station(neighbours, ~np.isnan(likely))
        rank = np.cumsum(used, axis=1)
        used &= rank <= MOST_USED
        day, column = np.nonzero(used & (rank <= FEWEST_USED))
        apart = distance_km(self._measure.places, place[day], neighbours[day, column])
        km = np.bincount(day, apart, len(place)) / FEWEST_USED
        # With five or more, one neighbour's own false zero is left out.
        count, (driest, dry) = row_quantiles(np.where(used, least, np.nan), 0, 0.25)
        _, (median,) = row_quantiles(np.where(used, likely, np.nan), 0.5)
        wettest = np.where(used, most, 0).max(axis=1)
        summary = (km, np.where(count >= 5, dry, driest), median, wettest)
        return Around(used, *(np.where(count >= FEWEST_USED, each, np.nan) for each in summary))

    def _once_a_station(self, neighbours: Integers, reported: Mask) -> Mask:
        station = np.where(neighbours >= 0, self._station[neighbours], -1)
        if len(np.unique(self._station)) < len(self._station):
            for later in range(1, CANDIDATES):
                twins = reported[:, :later] & (station[:, :later] == station[:, [later]])
                reported[:, later] &= ~twins.any(axis=1)
        return reported

    def _totals(self, place: Integers, time: Integers) -> tuple[Floats, Floats, Floats]:
        """The least, likely and most rain of each gauge in the 24 hours up to a time.

        Where its day ends at another hour, two of its totals overlap those hours, and the rain
        of either may have fallen inside or outside them.
        """
        wanted = timeline(place, time)
        after = np.searchsorted(self._axis, wanted)
        since, until = wanted - self._axis[after - 1], self._axis[after] - wanted
        earlier = np.where(since < DAY, self._total[after - 1], np.nan)
        later = np.where(until < DAY, self._total[after], np.nan)
        same = np.where(since < until, earlier, later)
        is_same = np.minimum(since, until) <= SAME_DAY
        likely = earlier + (later - earlier) * (since / (since + until))
        bounds = (np.minimum(earlier, later), likely, earlier + later)
        least, likely, most = (np.where(is_same, same, each) for each in bounds)
        return least, likely, most
