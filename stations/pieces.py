"""Reading any amount of observations, a bounded number at a time."""

from collections.abc import Iterator

import pandas as pd
from django.db.models import Count, QuerySet
from django.db.models.functions import Collate

from stations import bulk, values
from stations.commands import Selection
from stations.models import Observation, Series

ROWS_AT_ONCE = 200_000
_SERIES_AT_ONCE = 200


def surface_series(selection: Selection) -> QuerySet[Series]:
    """In the same order on every server, whatever its language."""
    order = (Collate(name, "C") for name in ("station__code", "variable_id", "period", "sensor"))
    return selection.series().filter(aloft=False).select_related("station").order_by(*order)


def in_pieces(selection: Selection) -> Iterator[tuple[list[Series], pd.DataFrame]]:
    """Some series and their rows. A long series comes alone, in stretches that follow in time."""
    chosen, first, last = list(surface_series(selection)), selection.first, selection.last
    stored = Observation.objects.filter(**selection.conditions("", time="time"))
    for start in range(0, len(chosen), _SERIES_AT_ONCE):
        some = chosen[start : start + _SERIES_AT_ONCE]
        counts = dict(stored.filter(series__in=some).values_list("series").annotate(Count("time")))
        for batch in _batches(some, counts):
            ids, begin = [series.pk for series in batch], first
            for _ in range((counts[ids[0]] - 1) // ROWS_AT_ONCE):
                rest = stored.filter(series=ids[0], time__gte=bulk.to_datetime(begin))
                times = rest.order_by("time").values_list("time", flat=True)
                for cut in map(bulk.to_seconds, times[ROWS_AT_ONCE : ROWS_AT_ONCE + 1]):
                    yield batch, values.read(ids, begin, cut - 1)
                    begin = cut
            yield batch, values.read(ids, begin, last)


def _batches(some: list[Series], counts: dict[int, int]) -> Iterator[list[Series]]:
    batch: list[Series] = []
    size = 0
    for series in some:
        if count := counts.get(series.pk):
            if batch and size + count > ROWS_AT_ONCE:
                yield batch
                batch, size = [], 0
            batch.append(series)
            size += count
    if batch:
        yield batch
