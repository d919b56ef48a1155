"""What is on record as having changed at a station."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.translation import gettext as _

from qc.models import SeriesEvent
from stations.models import Station

_NEAR = timedelta(days=15)


class RecordedChange(NamedTuple):
    date: date
    description: str


def recorded_changes(station: Station) -> list[RecordedChange]:
    """In order of date. Every page and report gets them here. Prefetch `sites` for many."""
    sites = list(station.sites.all())
    starts = {site.period.lower for site in sites}
    changes = [
        RecordedChange(site.period.lower.date(), _("new site: %s") % site.position)
        for site in sites
        if site.period.lower
    ]
    changes += [
        RecordedChange(site.period.upper.date(), _("left the site at %s") % site.position)
        for site in sites
        if site.period.upper and site.period.upper not in starts
    ]
    return sorted(changes)


def changes_near(event: SeriesEvent, changes: Iterable[RecordedChange]) -> list[RecordedChange]:
    return [each for each in changes if event.date - _NEAR <= each.date <= event.until + _NEAR]
