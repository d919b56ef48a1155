"""Positions that are missing or cannot be right."""

from collections.abc import Iterable, Iterator

import numpy as np
from django.utils.translation import gettext as _

from metadata.audits.registry import Fault, Survey, audit_check
from metadata.science import positions
from stations.models import Site, Station

FEWEST_IN_NETWORK, FAR_KM, FAR_TIMES = 5, 1500, 5


def _placed(stations: Iterable[Station]) -> Iterator[tuple[Station, Site, positions.Point]]:
    for station in stations:
        for site in station.sites.all():
            if site.latitude is not None and site.longitude is not None:
                yield station, site, (site.latitude, site.longitude)


def _advice(slip: str) -> str:
    return {
        "longitude": _("The sign of its longitude seems wrong: west is negative."),
        "latitude": _("The sign of its latitude seems wrong: south is negative."),
        "swapped": _("Its latitude and longitude seem to be swapped."),
        "elsewhere": _("Check its longitude and its zone."),
        "": _("Check its position."),
    }[slip]


@audit_check
def missing_position(survey: Survey) -> Iterator[Fault]:
    for pk in survey.stations.keys() - {
        s.pk for s, _site, _at in _placed(survey.stations.values())
    }:
        yield Fault(
            survey.stations[pk], _("It has no position, so it cannot be compared with neighbours.")
        )


@audit_check
def missing_elevation(survey: Survey) -> Iterator[Fault]:
    for station in survey.stations.values():
        if all(site.elevation is None for site in station.sites.all()):
            yield Fault(
                station, _("It has no elevation, which the checks of pressure and temperature use.")
            )


@audit_check
def position_against_zone(survey: Survey) -> Iterator[Fault]:
    for station, site, point in _placed(survey.stations.values()):
        if slip := positions.against_zone(point, station.timezone):
            where = _("%(site)s is far from its zone, %(zone)s.") % {
                "site": site,
                "zone": station.timezone,
            }
            yield Fault(station, f"{where} {_advice(slip)}", site)


@audit_check
def far_from_network(survey: Survey) -> Iterator[Fault]:
    """Those that their zone condemns are left out: they may be most of the network."""
    for stations in survey.networks.values():
        placed = [p for p in _placed(stations) if not positions.against_zone(p[2], p[0].timezone)]
        if len(placed) < FEWEST_IN_NETWORK:
            continue
        latitudes, longitudes = np.array([point for _station, _site, point in placed]).T
        middle = float(np.median(latitudes)), float(np.median(longitudes))
        apart = positions.km((latitudes, longitudes), middle)
        limit = max(FAR_KM, FAR_TIMES * float(np.median(apart)))
        for at in np.flatnonzero(apart > limit):
            station, site, point = placed[at]
            where = _("%(site)s is %(km).0f km from the middle of its network.") % {
                "site": site,
                "km": apart[at],
            }
            yield Fault(
                station, f"{where} {_advice(positions.likely_slip(point, middle, limit))}", site
            )
