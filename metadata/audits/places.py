"""Positions that are missing or cannot be right."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from metadata.audits.registry import Fault, Survey, audit_check
from metadata.science import elevations, positions
from metadata.science.wmo_blocks import against_block
from stations.languages import Words, joined
from stations.languages import gettext_later as _
from stations.models import Site, Station

FEWEST_IN_NETWORK, FAR_KM, FAR_TIMES, APART_KM = 5, 1500, 5, 1000
WIDEST_KM = 5000  # A network that spans a continent has no middle to be far from.


def _placed(stations: Iterable[Station]) -> Iterator[tuple[Station, Site, positions.Point]]:
    for station in stations:
        for site in station.sites.all():
            if site.latitude is not None and site.longitude is not None:
                yield station, site, (site.latitude, site.longitude)


def _advice(slip: str) -> Words:
    return {
        "longitude": _("The sign of its longitude seems wrong: west is negative."),
        "latitude": _("The sign of its latitude seems wrong: south is negative."),
        "swapped": _("Its two coordinates seem to be swapped."),
        "elsewhere": _("Check its longitude and its zone."),
        "": _("Check its position."),
    }[slip]


@audit_check
def missing_position(survey: Survey) -> Iterator[Fault]:
    placed = {station.pk for station, _site, _point in _placed(survey.stations.values())}
    for pk in survey.stations.keys() - placed:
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


def _against_zone(survey: Survey, *slips: str) -> Iterator[Fault]:
    for station, site, point in _placed(survey.stations.values()):
        if (slip := positions.against_zone(point, station.timezone)) in slips:
            told = {"site": site, "zone": station.timezone}
            where = _("Its position, %(site)s, is far from its zone, %(zone)s.") % told
            yield Fault(station, joined(" ", [where, _advice(slip)]), site)


@audit_check
def longitude_against_zone(survey: Survey) -> Iterator[Fault]:
    return _against_zone(survey, "longitude", "elsewhere")


@audit_check
def position_against_zone(survey: Survey) -> Iterator[Fault]:
    return _against_zone(survey, "latitude", "swapped")


def _wmo_number(station: Station) -> str:
    """Its identifier, or else a code of five figures that no other scheme claims."""
    aliases = {each.scheme: each.value for each in station.identifiers.all()}
    number = aliases.get("wmo", "" if aliases.keys() - {"wigos"} else station.code)
    return number if re.fullmatch("[0-9]{5}", number) else ""


def _outside_their_blocks(survey: Survey) -> Iterator[tuple[Station, Site, str]]:
    """Where a network's codes mostly disagree with the blocks, they are not WMO's."""
    networks = defaultdict(list)
    for station, site, point in _placed(survey.stations.values()):
        if (number := _wmo_number(station)) and not positions.against_zone(point, station.timezone):
            networks[station.network_id].append((station, site, against_block(point, int(number))))
    for judged in networks.values():
        outside = [each for each in judged if each[2]]
        are_wmo = len(judged) >= FEWEST_IN_NETWORK and len(outside) <= len(judged) / 4
        for station, site, slip in outside:
            if are_wmo or any(each.scheme == "wmo" for each in station.identifiers.all()):
                yield station, site, slip


@audit_check
def position_against_wmo_block(survey: Survey) -> Iterator[Fault]:
    for station, site, slip in _outside_their_blocks(survey):
        told = {"site": site, "block": _wmo_number(station)[:2]}
        where = _("Its position, %(site)s, is outside WMO block %(block)s.") % told
        yield Fault(
            station, joined(" ", [where, _advice("" if slip == "elsewhere" else slip)]), site
        )


@audit_check
def elevation_against_neighbours(survey: Survey) -> Iterator[Fault]:
    """Each at its latest site. Closed stations count, since their data is still used."""
    placed = [
        (station, site, (*point, site.elevation))
        for station, site, point in _placed(survey.stations.values())
        if site.elevation is not None and site == station.latest_site
    ]
    table = np.array([place for _station, _site, place in placed], float).reshape(-1, 3)
    for at, others in elevations.at_odds_with_neighbours(*table.T).items():
        (station, site, _place), theirs = placed[at], table[others, 2]
        told = {"own": site.elevation, "low": theirs.min(), "high": theirs.max()}
        message = (
            _(
                "It is recorded at %(own).0f m, but its neighbours at %(low).0f to %(high).0f m. "
                "Check its elevation and its position."
            )
            if len(others) > 1
            else _(
                "It is recorded at %(own).0f m, but %(other)s, beside it, at %(low).0f m. "
                "Check the elevation and the position of both."
            )
        )
        yield Fault(station, message % (told | {"other": placed[others[0]][0]}), site)


@audit_check
def far_from_network(survey: Survey) -> Iterator[Fault]:
    """Those that their zone or block condemns are left out: they may be most of the network."""
    misplaced = {site.pk for _station, site, _slip in _outside_their_blocks(survey)}
    for stations in survey.networks.values():
        placed = [
            (station, site, point)
            for station, site, point in _placed(stations)
            if site.pk not in misplaced and not positions.against_zone(point, station.timezone)
        ]
        if len(placed) < FEWEST_IN_NETWORK:
            continue
        latitudes, longitudes = np.array([point for _station, _site, point in placed]).T
        middle = float(np.median(latitudes)), float(np.median(longitudes))
        apart = positions.km((latitudes, longitudes), middle)
        limit = max(FAR_KM, FAR_TIMES * float(np.median(apart)))
        if limit > WIDEST_KM:
            continue
        for at in np.flatnonzero(apart > limit):
            station, site, point = placed[at]
            if positions.km((latitudes, longitudes), point)[apart <= limit].min() <= APART_KM:
                continue  # The far end of a long country.
            told = {"site": site, "km": apart[at]}
            where = _("Its position, %(site)s, is %(km).0f km from its network's middle.") % told
            slip = positions.likely_slip(point, middle, limit)
            yield Fault(station, joined(" ", [where, _advice(slip)]), site)
