"""Cutting the checks' work into batches that fit in memory."""

from collections import Counter
from collections.abc import Iterable, Iterator

from django.db.models import Count

from qc.loading import Windows
from stations import bulk, values
from stations.models import Observation, Series, Site
from stations.periods import DAY

YEARS_AT_ONCE, ROWS_AT_ONCE = 2, 2_000_000
_FEW_STATIONS, _STRIP = 10, 3  # degrees of latitude


def in_batches(windows: Windows, reach: int) -> Iterator[Windows]:
    """By time, then by place. Stations with nothing stored within reach are left out."""
    station_of = _stations_of_series(windows)
    extents = values.extents(station_of)
    if extents.empty:
        return
    start = max(int(extents["first"].min()), min(first for first, _ in windows.values()))
    stop = min(int(extents["last"].max()), max(last for _, last in windows.values()))
    span = YEARS_AT_ONCE * 366 * DAY
    for begin in range(start, stop + 1, span):
        end = min(begin + span - 1, stop)
        sizes = _sizes(station_of, begin - reach, end + reach)
        cut = {pk: (max(windows[pk][0], begin), min(windows[pk][1], end)) for pk in sizes}
        yield from _grouped({pk: ends for pk, ends in cut.items() if ends[0] <= ends[1]}, sizes)


def by_place(windows: Windows, reach: int) -> list[Windows]:
    """Each station keeps its whole window."""
    if len(windows) <= _FEW_STATIONS:
        return [windows]
    first, last = min(w[0] for w in windows.values()), max(w[1] for w in windows.values())
    return list(
        _grouped(windows, _sizes(_stations_of_series(windows), first - reach, last + reach))
    )


def _grouped(windows: Windows, sizes: Counter[int]) -> Iterator[Windows]:
    batch: dict[int, tuple[int, int]] = {}
    size, is_large = 0, sum(sizes[pk] for pk in windows) > ROWS_AT_ONCE
    for station in _side_by_side(windows) if is_large else windows:
        if batch and size + sizes[station] > ROWS_AT_ONCE:
            yield batch
            batch, size = {}, 0
        batch[station], size = windows[station], size + sizes[station]
    if batch:
        yield batch


def _side_by_side(stations: Iterable[int]) -> list[int]:
    """To and fro along strips, so that most of a batch's neighbours are in it."""
    sites = Site.objects.filter(station__in=list(stations), latitude__isnull=False)
    place = {}
    for pk, latitude, longitude in sites.values_list("station", "latitude", "longitude"):
        strip = (latitude or 0) // _STRIP
        place[pk] = strip, (longitude or 0) * (-1 if strip % 2 else 1)
    return sorted(stations, key=lambda pk: (*place.get(pk, (0, 0)), pk))


def _stations_of_series(stations: Iterable[int]) -> dict[int, int]:
    return dict(Series.objects.filter(station__in=list(stations)).values_list("pk", "station"))


def _sizes(station_of: dict[int, int], first: int, last: int) -> Counter[int]:
    times = bulk.to_datetime(first), bulk.to_datetime(last)
    rows = Observation.objects.filter(series__in=list(station_of), time__range=times)
    counts: Counter[int] = Counter()
    for series_id, count in rows.values_list("series").annotate(Count("time")):
        counts[station_of[series_id]] += count
    return counts
