"""What is on record as having changed at a station."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from metadata.happenings import changes_at
from qc.models import SeriesEvent
from stations.models import Station

_NEAR = timedelta(days=15)
_WORKED_OUT_FROM = {
    "dew_point": ("air_temperature", "relative_humidity", "wet_bulb"),
    "relative_humidity": ("dew_point", "wet_bulb"),
    "sea_level_pressure": ("station_pressure",),
    "wind_gust": ("wind_speed",),
}


class RecordedChange(NamedTuple):
    date: date
    description: str
    variables: tuple[str, ...] = ()  # empty for all

    def concerns(self, variable: str) -> bool:
        """An instrument's extremes, and what is worked out from its readings, change with it."""
        read = variable.removesuffix("_max").removesuffix("_min")
        sources = {variable, read, *_WORKED_OUT_FROM.get(variable, ())}
        return not self.variables or not sources.isdisjoint(self.variables)


def recorded_changes(station: Station) -> list[RecordedChange]:
    """Sites, instruments, calibrations and maintenance, in order of date."""
    return recorded_changes_of([station.pk])[station.pk]


def recorded_changes_of(station_ids: Iterable[int]) -> dict[int, list[RecordedChange]]:
    """By station, in four queries however many there are."""
    return {
        pk: sorted(RecordedChange(e.time.date(), e.text, tuple(e.variables)) for e in events)
        for pk, events in changes_at(station_ids).items()
    }


def changes_near(event: SeriesEvent, changes: Iterable[RecordedChange]) -> list[RecordedChange]:
    """Those that could explain it: near its date, and about its variable."""
    first, last, variable = event.date - _NEAR, event.until + _NEAR, event.series.variable_id
    return [each for each in changes if first <= each.date <= last and each.concerns(variable)]
