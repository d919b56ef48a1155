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
from qc.service import changed_years, load_service
from stations import bulk, signals, values
from stations.models import Series, Station
from stations.signals import Stretch

_EARLIEST, _LATEST = map(bulk.to_datetime, (values.EARLIEST, values.LATEST))
_EPISODE_GAP = 200 * NEARBY  # Changes further apart are checked apart, not with all in between.


def note_stored(stretches: Iterable[Stretch], **_: Any) -> None:
    stretches = list(stretches)
    series = Series.objects.filter(pk__in=[stretch.series_id for stretch in stretches])
    known = list(series.values_list("pk", "station", "variable", "aloft"))
    station_of = {pk: station for pk, station, *_ in known}
    shared = {pk for pk, _, variable, aloft in known if variable in SHARED_VARIABLES and not aloft}
    # A series that enters or leaves service changes others' candidates for that whole year.
    years = changed_years([stretch for stretch in stretches if stretch.series_id in shared])
    notes: dict[tuple[int, bool], Recheck] = {}
    for done, spans in ((False, stretches), (True, years)):
        for series_id, first, last in spans:
            station = station_of[series_id]
            note = notes.get((station, done)) or Recheck(
                station_id=station, first=first, last=last, nearby_done=done
            )
            note.first, note.last = min(note.first, first), max(note.last, last)
            notes[station, done] = note
    Recheck.objects.bulk_create(notes.values())


@receiver(signals.series_begun)
def note_begun(series: list[Series], **_: Any) -> None:
    """Aloft, candidates are chosen by position alone, so a newcomer is one at all times."""
    shared = [each for each in series if each.aloft]
    older = Series.objects.filter(pk__lt=min(each.pk for each in series))
    measured = set(older.values_list("variable", "period", "aloft").distinct())
    joining = {s.station_id for s in shared if (s.variable_id, s.period, s.aloft) in measured}
    _note_all_times(joining, nearby_done=True)


def note_site_changing(station: Station, **_: Any) -> None:
    note_leaving({station.pk})


def note_leaving(stations: set[int]) -> None:
    """Before they move or lose a series: then there is no telling who their neighbours were."""
    if Series.objects.filter(station__in=stations).exists():
        _note_all_times(_with_dependants(stations, profile_in_use().base))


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
    _check_around(notes, NEARBY, on_arrival=True)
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


def _check_around(notes: QuerySet[Recheck], reach: int, on_arrival: bool = False) -> None:
    profile = profile_in_use()
    # Notes for all times would otherwise draw every other station's whole record into theirs.
    for stations, first, last in _episodes(notes.filter(first=_EARLIEST)):
        whole = _with_dependants(stations, profile.base, first, last)
        check_stored(dict.fromkeys(whole, (first, last)), profile)
        notes = notes.exclude(station__in=stations)
    for stations, first, last in _episodes(notes):
        window = (first - reach, last + reach)
        windows: Windows = dict.fromkeys(_with_dependants(stations, profile.base, *window), window)
        check_stored(windows, profile, on_arrival=on_arrival)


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


def _with_dependants(
    stations: set[int], profile: str, first: int = values.EARLIEST, last: int = values.LATEST
) -> set[int]:
    geography = load_geography(stations)
    load_service(geography, first, last)
    at_surface = with_dependants(geography, stations, profile)
    return at_surface | ascents.dependants(stations)
