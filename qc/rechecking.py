"""Checking again around what changed, so that flags do not depend on the order of arrival."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver

from qc import ascents, learning
from qc.checking import NEARBY, check_stored
from qc.checks.reach import SHARED_VARIABLES, full_reach, with_dependants
from qc.loading import Windows, load_geography
from qc.models import Recheck
from qc.profiles import profile_in_use
from stations import bulk, signals, values
from stations.models import Review, Series, Station
from stations.signals import Stretch

_EARLIEST, _LATEST = map(bulk.to_datetime, (values.EARLIEST, values.LATEST))
_EPISODE_GAP = 200 * NEARBY  # Changes further apart are checked apart, not with all in between.


def note_stored(stretches: Iterable[Stretch], **_: Any) -> None:
    stretches = list(stretches)
    series = Series.objects.filter(pk__in=[stretch.series_id for stretch in stretches])
    station_of = dict(series.values_list("pk", "station"))
    notes: dict[int, Recheck] = {}
    for series_id, first, last in stretches:
        station = station_of[series_id]
        note = notes.setdefault(station, Recheck(station_id=station, first=first, last=last))
        note.first, note.last = min(note.first, first), max(note.last, last)
    Recheck.objects.bulk_create(notes.values())


def note_reviewed(review: Review, **_: Any) -> None:
    note_stored([Stretch(review.series_id, review.time, review.time)])


@receiver(signals.series_begun)
def note_begun(series: list[Series], **_: Any) -> None:
    """A station's candidates are chosen by position, so a newcomer may displace one at any time."""
    shared = [each for each in series if each.aloft or each.variable_id in SHARED_VARIABLES]
    older = Series.objects.filter(pk__lt=min(each.pk for each in series))
    measured = set(older.values_list("variable", "period", "aloft").distinct())
    joining = {s.station_id for s in shared if (s.variable_id, s.period, s.aloft) in measured}
    _note_all_times(joining, nearby_done=True)


def note_site_changing(station: Station, **_: Any) -> None:
    """Afterwards there is no telling who its neighbours were."""
    _note_all_times(_with_dependants({station.pk}, profile_in_use().base))


def note_site_changed(station: Station, **_: Any) -> None:
    _note_all_times({station.pk})


def note_everything(since: datetime | None = None) -> int:
    """Says at how many stations."""
    stations = set(Series.objects.values_list("station", flat=True).distinct())
    _note_all_times(stations, first=since or _EARLIEST)
    return len(stations)


def _note_all_times(
    stations: set[int], first: datetime = _EARLIEST, nearby_done: bool = False
) -> None:
    Recheck.objects.bulk_create(
        Recheck(station_id=pk, first=first, last=_LATEST, nearby_done=nearby_done)
        for pk in stations
    )


def recheck_nearby() -> None:
    """The same day, at the stations and their neighbours: for reports that came late."""
    notes = _snapshot(Recheck.objects.filter(nearby_done=False))
    _check_around(notes, NEARBY)
    notes.update(nearby_done=True)


def recheck_fully() -> None:
    """All that the changes can affect, through the running statistics and learned limits too."""
    waiting = dict(Recheck.objects.values_list("pk", "station"))
    lesson = learning.learn(set(waiting.values()))
    notes = Recheck.objects.filter(pk__in=[*waiting, *lesson.notes])
    _check_around(notes, full_reach(profile_in_use().base))
    notes.delete()


def _snapshot(notes: QuerySet[Recheck]) -> QuerySet[Recheck]:
    """Notes that are written while the checks run wait for the next run."""
    return Recheck.objects.filter(pk__in=list(notes.values_list("pk", flat=True)))


def _check_around(notes: QuerySet[Recheck], reach: int) -> None:
    profile = profile_in_use()
    # Notes for all times would otherwise draw every other station's whole record into theirs.
    for stations, first, last in _episodes(notes.filter(first=_EARLIEST)):
        whole = _with_dependants(stations, profile.base)
        check_stored(dict.fromkeys(whole, (first, last)), profile)
        notes = notes.exclude(station__in=stations)
    for stations, first, last in _episodes(notes):
        window = (first - reach, last + reach)
        windows: Windows = dict.fromkeys(_with_dependants(stations, profile.base), window)
        check_stored(windows, profile)


def _episodes(notes: QuerySet[Recheck]) -> list[tuple[set[int], int, int]]:
    episodes: list[tuple[set[int], int, int]] = []
    for station, *ends in notes.order_by("first").values_list("station", "first", "last"):
        first, last = map(bulk.to_seconds, ends)
        stations = {station}
        if episodes and first <= episodes[-1][2] + _EPISODE_GAP:
            stations, first, earlier_last = episodes.pop()
            stations.add(station)
            last = max(last, earlier_last)
        episodes.append((stations, first, last))
    return episodes


def _with_dependants(stations: set[int], profile: str) -> set[int]:
    at_surface = with_dependants(load_geography(stations), stations, profile)
    return at_surface | ascents.dependants(stations)
