"""Names and identifiers, and stations that are on record twice."""

import re
from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext as _

from metadata.audits.registry import Fault, Survey, audit_check

_WIGOS = re.compile(r"0-(\d{1,5})-(\d{1,5})-[A-Za-z0-9]{1,16}", re.ASCII)
_LARGEST_ISSUE = 65534
_KIND = (
    "category",
    "technology",
    "operator",
)  # A service puts unlike stations together on purpose.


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
    """In service at one spot, to about 100 m, and of one kind."""
    spots = defaultdict(list)
    for station in survey.in_service:
        site = station.latest_site
        if site and site.latitude is not None and site.longitude is not None:
            kind = (station.details.get(name) for name in _KIND)
            spots[round(site.latitude, 3), round(site.longitude, 3), *kind].append(station)
    for first, *others in spots.values():
        for station in others:
            message = _("It stands where %s does. Is it the same station, or is a position wrong?")
            yield Fault(station, message % first)
