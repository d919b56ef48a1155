"""Reading what filters have yet to see."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from forecasting import storing
from forecasting.observing import REACH, Records, usable_records
from forecasting.planning import Job
from forecasting.science import timeline
from forecasting.science.temperature import Day
from forecasting.science.timeline import COMPARED_DAYS, Beside, Times
from stations import values
from stations.periods import DAY

_FILTERS_AT_ONCE = 32  # Years of hourly observations are large until they are lined up.


class Course(NamedTuple):
    """The steps ahead of one filter."""

    times: Times
    days: Day

    @property
    def runs(self) -> list[int]:
        return self.times[~np.isnan(self.days.forecast)].tolist()


def courses(jobs: Sequence[Job], resumed: Sequence[int | None]) -> Iterator[Course]:
    """Each job's course after the time that it resumes from."""
    for start in range(0, len(jobs), _FILTERS_AT_ONCE):
        part = slice(start, start + _FILTERS_AT_ONCE)
        yield from _read(jobs[part], resumed[part])


def _read(jobs: Sequence[Job], resumed: Sequence[int | None]) -> Iterator[Course]:
    after = [values.EARLIEST if time is None else time + 1 for time in resumed]
    wanted = [
        (series_id, first)
        for job, first in zip(jobs, after, strict=True)
        for series_id in (job.filter.pk, *job.other_ids)
    ] + [
        (series_id, max(first - COMPARED_DAYS * DAY, values.EARLIEST))
        for job, first in zip(jobs, after, strict=True)
        for neighbour in job.neighbours
        for series_id in (job.filter.pk, neighbour.series)
    ]
    forecasts = storing.read(*_earliest(wanted)).dropna(subset="value")
    issued = Records(forecasts["series_id"], forecasts["issued"], forecasts["value"])

    steps = []
    for job, first, time in zip(jobs, after, resumed, strict=True):
        runs = issued[job.filter.pk].times
        steps.append(timeline.steps(runs[runs >= first], job.filter.series.lead, time))
    wanted = [
        (series_id, int(times[0]) - REACH)
        for job, times in zip(jobs, steps, strict=True)
        for series_id in job.observing.series_ids
        if len(times)
    ]
    records = usable_records(*_earliest(wanted))

    for job, times in zip(jobs, steps, strict=True):
        own, others = issued[job.filter.pk], [issued[pk] for pk in job.other_ids]
        series = job.filter.series
        observed = job.observing.record(series, records)
        around = [Beside(issued[each.series], each.first, each.last) for each in job.neighbours]
        known = own, others, observed, job.seasons, around
        yield Course(times, timeline.days(times, series.lead, *known, job.is_rain))


def _earliest(wanted: list[tuple[int, int]]) -> tuple[list[int], list[int]]:
    """Each series once, with the earliest time asked of it."""
    first = dict(sorted(wanted, reverse=True))
    return list(first), list(first.values())
