"""Checking again around what changed, so that flags do not depend on the order of arrival."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from django.db.models import QuerySet

from qc import learning
from qc.checking import NEARBY, check_stored
from qc.checks.reach import SHARED_VARIABLES, full_reach, neighbours_reach
from qc.loading import Windows, load_geography
from qc.models import Recheck
from qc.profiles import profile_in_use
from stations import bulk, values
from stations.models import Review, Series, Station
from stations.signals import Stretch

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


def note_site_changing(station: Station, **_: Any) -> None:
    """Afterwards there is no telling who its neighbours were."""
    _note_whole_record(station, lambda: _with_dependants({station.pk}, profile_in_use().base))


def note_site_changed(station: Station, **_: Any) -> None:
    _note_whole_record(station, lambda: {station.pk})


def _note_whole_record(station: Station, affected: Callable[[], set[int]]) -> None:
    extents = values.extents(station.series.values_list("pk", flat=True))
    if len(extents):
        first, last = map(bulk.to_datetime, (extents["first"].min(), extents["last"].max()))
        Recheck.objects.bulk_create(
            Recheck(station_id=pk, first=first, last=last) for pk in affected()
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
    """These stations and all whose checks look at them, directly or through a neighbour's flags."""
    geography = load_geography(stations)
    station = geography.series["station"].to_numpy()
    sharing = set(station[geography.series["variable"].isin(SHARED_VARIABLES)].tolist())
    looks_at = {
        other: set(station[np.flatnonzero(neighbours_reach(geography, station == other, profile))])
        for other in sharing - stations
    }
    direct = stations | {other for other, seen in looks_at.items() if seen & stations}
    return direct | {other for other, seen in looks_at.items() if seen & direct}
