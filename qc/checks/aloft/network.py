"""Which sounding stations can judge which, from positions alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qc.checks.arrays import Integers
from qc.checks.geography import Geography
from qc.checks.spatial.neighbours import Places, distance_km, within

RADIUS_KM = 1200


@dataclass(frozen=True)
class Network:
    """Its places are the rows of `geography.sites`, and its series are all aloft."""

    geography: Geography

    @cached_property
    def places(self) -> Places:
        columns = ("station", "latitude", "longitude", "elevation")
        return Places(*(self.geography.sites[name].to_numpy() for name in columns))

    @cached_property
    def codes(self) -> np.ndarray:
        """Of each site's station. Empty for one that launches nothing."""
        code_of = self.geography.series.groupby("station")["code"].first()
        return code_of.reindex(self.places.station, fill_value="").to_numpy(str)

    def ring(self, site: int) -> Integers:
        """The other stations' sites in range, nearest first.

        All are candidates, so that a new station changes nothing at times when it was silent.
        """
        others = within(self.places, site, RADIUS_KM)
        others = others[self.codes[others] != ""]
        return others[np.lexsort((self.codes[others], distance_km(self.places, site, others)))]

    def around(self, stations: Iterable[int]) -> set[int]:
        """The stations that judge these, which are also those that these judge."""
        sites = np.flatnonzero(np.isin(self.places.station, list(stations)) & (self.codes != ""))
        rings = (self.places.station[self.ring(site)].tolist() for site in sites.tolist())
        return set().union(*rings)
