"""Where the stations stood, and when, for readers of grids."""

from datetime import UTC, datetime, time

from django.db.models import QuerySet

from ingest.readers.base import Place
from stations import bulk, values
from stations.models import Site, Station
from stations.periods import DAY


def places_of(stations: QuerySet[Station]) -> list[Place]:
    """A station counts to the end of the date on which it closed."""
    sites = Site.objects.filter(
        station__in=stations, latitude__isnull=False, longitude__isnull=False
    ).values_list("station__code", "latitude", "longitude", "period", "station__closed")
    places = []
    for code, latitude, longitude, period, closed in sites:
        first = bulk.to_seconds(period.lower) if period.lower else values.EARLIEST
        last = bulk.to_seconds(period.upper) if period.upper else values.LATEST
        if closed:
            midnight = bulk.to_seconds(datetime.combine(closed, time(0), UTC))
            last = min(last, midnight + DAY)
        places.append(Place(code, latitude, longitude, first, last))  # type: ignore[arg-type]
    return places
