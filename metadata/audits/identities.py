"""Names, identifiers and dates, and stations that are on record twice."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from metadata.audits.registry import Fault, Survey, audit_check
from metadata.models import StationDetails
from metadata.science import positions
from metadata.visits import catalogued_status, is_suspended
from stations.languages import gettext_later as _

_WIGOS = re.compile(r"0-(\d{1,5})-(\d{1,5})-[A-Za-z0-9]{1,16}", re.ASCII)
_LARGEST_ISSUE = 65534
# A service puts unlike stations together on purpose.
_KIND = "category", "technology", "operator"
SAME_SPOT_KM, NAMESAKE_KM = 0.1, 1
_FURTHEST_PLAN = timedelta(days=5 * 365)


@audit_check
def missing_name(survey: Survey) -> Iterator[Fault]:
    for stations in survey.networks.values():
        nameless = [station for station in stations if not station.name]
        if len(nameless) == len(stations) > 1:
            yield Fault(
                None,
                _("None of these %s stations has a name.") % len(stations),
                network=stations[0].network,
            )
        else:
            yield from (Fault(station, _("It has no name.")) for station in nameless)


@audit_check
def malformed_wigos(survey: Survey) -> Iterator[Fault]:
    advice = _(
        "%s is not 0-issuer-issue-local, with numbers up to 65534 "
        "and a local part of up to 16 letters and digits."
    )
    for station in survey.stations.values():
        for alias in station.identifiers.all():
            found = _WIGOS.fullmatch(alias.value)
            if alias.scheme == "wigos" and not (
                found and max(map(int, found.groups())) <= _LARGEST_ISSUE
            ):
                yield Fault(station, advice % alias.value, alias)


@audit_check
def duplicate_station(survey: Survey) -> Iterator[Fault]:
    """In service and of one kind: at one spot, or near each other under one name."""
    kinds = defaultdict(list)
    for station in survey.in_service:
        site = station.latest_site
        if site and site.latitude is not None and site.longitude is not None:
            kind = tuple(str(station.details.get(name)) for name in _KIND)
            kinds[kind].append((station, (site.latitude, site.longitude)))
    for placed in kinds.values():
        latitudes, longitudes = np.array([point for _station, point in placed]).T
        for at, (station, point) in enumerate(placed):
            earlier = np.flatnonzero(abs(latitudes[:at] - point[0]) <= NAMESAKE_KM / 111)
            apart = positions.km((latitudes[earlier], longitudes[earlier]), point)
            for index, km in zip(earlier, apart, strict=True):
                other = placed[index][0]
                is_namesake = station.name and station.name.casefold() == other.name.casefold()
                if km <= (NAMESAKE_KM if is_namesake else SAME_SPOT_KM):
                    message = _(
                        "It stands %(metres).0f m from %(other)s. "
                        "Is it the same station, or is a position wrong?"
                    )
                    yield Fault(station, message % {"metres": 1000 * km, "other": other})
                    break


@audit_check
def implausible_dates(survey: Survey) -> Iterator[Fault]:
    for station in survey.stations.values():
        opened, closed = station.opened, station.closed
        if opened and closed and closed <= opened:
            message = _("It is recorded as opened on %(opened)s and closed on %(closed)s.")
            yield Fault(station, message % {"opened": opened, "closed": closed})
        elif (last := closed or opened) and last > survey.today + _FURTHEST_PLAN:
            yield Fault(station, _("Its date of %s is far in the future. Check the year.") % last)


@audit_check
def missing_closing_date(survey: Survey) -> Iterator[Fault]:
    """One finding for a network: some catalogues give no such date at all."""
    described = set(StationDetails.objects.values_list("station", flat=True))
    undated = defaultdict(list)
    for pk, station in survey.stations.items():
        if is_suspended(catalogued_status(station)) and not station.closed and pk not in described:
            undated[station.network].append(station.code)
    for network, codes in undated.items():
        told = {"count": len(codes), "some": ", ".join(sorted(codes)[:5])}
        message = _("Suspended stations with no closing date: %(count)s, such as %(some)s.")
        yield Fault(None, message % told, network=network)
