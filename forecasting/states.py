"""Stored states: where each filter resumes, and which of its past states are worth keeping."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import connection

from forecasting.models import FilterState
from forecasting.planning import Job
from forecasting.science import packing
from forecasting.science.temperature import State
from stations import bulk
from stations.periods import DAY

_SPANS, _KEPT_OF_EACH = (DAY, 16 * DAY, 256 * DAY), 3


@dataclass(frozen=True)
class Shelf:
    """One filter's stored states that still hold: the id of each, by its time in seconds."""

    ids: dict[int, int]

    @property
    def resumed(self) -> int | None:
        return max(self.ids, default=None)


def worth_keeping(times: Iterable[int]) -> set[int]:
    """The last time in each of the last three days, 16-day spans and 256-day spans.

    That is at most seven states however long a filter runs, and most changes, being recent,
    replay only a few days.
    """
    ordered = sorted(times)
    ends = ([*{time // span: time for time in ordered}.values()] for span in _SPANS)
    return {time for last_of_each in ends for time in last_of_each[-_KEPT_OF_EACH:]}


def shelves(jobs: Sequence[Job]) -> list[Shelf]:
    stored = FilterState.objects.filter(filter__in=[job.filter.pk for job in jobs])
    ids: dict[int, dict[int, int]] = defaultdict(dict)
    for filter_id, time, pk in stored.values_list("filter_id", "time", "pk"):
        ids[filter_id][bulk.to_seconds(time)] = pk
    return [
        Shelf({time: pk for time, pk in ids[job.filter.pk].items() if time < job.since})
        for job in jobs
    ]


def resume(state: State, shelves: Sequence[Shelf]) -> None:
    """Put each filter's latest state in its row. A filter with none stays at its start."""
    rows = {s.ids[s.resumed]: row for row, s in enumerate(shelves) if s.resumed is not None}
    for pk, content in FilterState.objects.filter(pk__in=rows).values_list("pk", "content"):
        arrays = packing.unpack(bytes(content))
        for name, array in vars(state).items():
            array[rows[pk]] = arrays[name]


def snapshot(state: State, row: int, filter_id: int, time: int) -> FilterState:
    arrays = {name: array[row] for name, array in vars(state).items()}
    content = packing.pack(arrays, symmetric=["P"])
    return FilterState(filter_id=filter_id, time=bulk.to_datetime(time), content=content)


def replace(jobs: Sequence[Job], kept_ids: Iterable[int], new: Iterable[FilterState]) -> None:
    stored = FilterState.objects.filter(filter__in=[job.filter.pk for job in jobs])
    stored.exclude(pk__in=kept_ids).delete()
    # An INSERT would spell out every state in hexadecimal.
    table = FilterState._meta.db_table
    command = f"COPY {table} (filter_id, time, content) FROM STDIN (FORMAT binary)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(command) as to:
        to.set_types(["int4", "timestamptz", "bytea"])
        for each in new:
            to.write_row((each.filter_id, each.time, each.content))
