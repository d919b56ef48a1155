"""Running a batch of like filters from their stored states, and storing what comes of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from django.db import connection
from django.utils import timezone

from forecasting import inputs, states
from forecasting.inputs import Course
from forecasting.models import Correction, Filter, FilterState
from forecasting.planning import Job
from forecasting.science import methods, temperature
from forecasting.science.kalman import Floats
from forecasting.science.methods import Bank
from forecasting.science.temperature import Day, Issue, State
from forecasting.science.timeline import Times
from stations import bulk, values

_TABLE = Correction._meta.db_table
_COLUMNS = {
    "series_id": "int4",
    "issued": "timestamptz",
    "method": "varchar",
    "raw": "float8",
    "corrected": "float8",
    "low": "float8",
    "high": "float8",
    "coefficients": "bytea",
    "terms": "bytea",
    "live": "bool",
}
_REPORTED = [
    "version",
    "signature",
    "learnt_method",
    "observed",
    "predictors",
    "verified",
    "rmse_raw",
    "rmse_corrected",
    "failure",
    "updated_at",
]


class Past(NamedTuple):
    """A filter's runs, as its regression saw them."""

    issued: Times
    X: Floats
    y: Floats  # NaN where nothing usable was observed


def advance(jobs: Sequence[Job]) -> int:
    """Bring jobs of one shape up to date, and count the corrections written."""
    bank, state = _start(jobs)
    shelves = states.shelves(jobs)
    states.resume(state, shelves)
    resumed = [shelf.resumed for shelf in shelves]
    courses = list(inputs.courses(jobs, resumed))

    kept_ids, due = [], defaultdict(list)
    for row, (shelf, course) in enumerate(zip(shelves, courses, strict=True)):
        for time in states.worth_keeping([*shelf.ids, *course.runs]):
            if time in shelf.ids:
                kept_ids.append(shelf.ids[time])
            else:
                due[int(np.searchsorted(course.times, time))].append((row, time))

    issues = []
    snapshots: list[FilterState] = []
    for index, issue in enumerate(_steps(bank, state, jobs, courses, resumed)):
        issues.append(issue)
        snapshots += [states.snapshot(state, r, jobs[r].filter.pk, t) for r, t in due[index]]

    states.replace(jobs, kept_ids, snapshots)
    live = _clear_corrections(jobs, resumed)
    written = _write_corrections(
        jobs, courses, Issue(*map(np.array, zip(*issues, strict=True))), live
    )
    _report(jobs, state)
    return written


def rehearse(job: Job) -> Past:
    """Run one filter from its start, and store nothing."""
    bank, state = _start([job])
    (course,) = inputs.courses([job], [None])
    X = np.array([issue.X[0] for issue in _steps(bank, state, [job], [course], [None])])
    days = temperature.regressed(bank, course.days)
    runs = np.flatnonzero(~np.isnan(days.forecast))
    # Each day of its wait is a step.
    y = temperature.target(bank, days.forecast[runs], days.outcome[runs + job.delay])
    return Past(course.times[runs], X[runs], y)


def _start(jobs: Sequence[Job]) -> tuple[Bank, State]:
    method, size, is_rain, delay, seasons = jobs[0].shape
    bank = methods.bank(method, size, is_rain)
    state = temperature.start(bank, len(jobs), delay, seasons)
    for row, job in enumerate(jobs):
        state.used[row] = [name not in job.filter.left_out for name in job.predictors]
        if job.filter.running_noise and not bank.of_error:
            state.D[row] = np.nan
    return bank, state


def _steps(
    bank: Bank,
    state: State,
    jobs: Sequence[Job],
    courses: Sequence[Course],
    resumed: Sequence[int | None],
) -> Iterator[Issue]:
    due = defaultdict(list)
    for row, (job, course, after) in enumerate(zip(jobs, courses, resumed, strict=True)):
        for adjustment in job.adjustments:
            index = int(np.searchsorted(course.times, adjustment.time))
            if index < len(course.times) and (after is None or adjustment.time > after):
                due[index].append((row, adjustment))
    for index, day in enumerate(_side_by_side(courses)):
        with np.errstate(all="raise", under="ignore"):
            for row, adjustment in due[index]:
                adjustment.apply(bank, state, row)
            issue = temperature.step(bank, state, day)
        yield issue


def _side_by_side(courses: Sequence[Course]) -> list[Day]:
    """Every filter's first step, then every second one. Short courses end in empty days."""
    length = max(1, *(len(course.times) for course in courses))

    def stack(columns: Sequence[Floats]) -> Floats:
        stacked = np.full((length, len(columns), *columns[0].shape[1:]), np.nan)
        for row, column in enumerate(columns):
            stacked[: len(column), row] = column
        return stacked

    fields = map(stack, zip(*(course.days for course in courses), strict=True))
    return [Day(*day) for day in zip(*fields, strict=True)]


def _clear_corrections(jobs: Sequence[Job], resumed: Sequence[int | None]) -> set[tuple[int, int]]:
    """Delete the corrections that are being made again. Return the keys of the live ones left."""
    stretches = "unnest(%s::int4[], %s::int8[]) AS stretch (id, after)"
    inside = "series_id = stretch.id AND issued > to_timestamp(stretch.after)"
    after = [values.EARLIEST if time is None else time for time in resumed]
    parameters = [[job.filter.pk for job in jobs], after]
    with connection.cursor() as cursor:
        cursor.execute(
            f"DELETE FROM {_TABLE} USING {stretches} WHERE {inside} AND NOT live", parameters
        )
        cursor.execute(
            f"""SELECT series_id, date_part('epoch', issued)::int8
                FROM {_TABLE}, {stretches} WHERE {inside}""",
            parameters,
        )
        return set(cursor.fetchall())


def _write_corrections(
    jobs: Sequence[Job], courses: Sequence[Course], issues: Issue, live: set[tuple[int, int]]
) -> int:
    """COPY the issues, which are shaped (steps, filters), except where a live one stands."""
    now, written = bulk.to_seconds(timezone.now()), 0
    bands = np.stack([issues.corrected, issues.low, issues.high], axis=-1).round(2)
    coefficients = issues.coefficients.astype("<f4")
    terms = issues.terms.astype("<f4")
    command = f"COPY {_TABLE} ({', '.join(_COLUMNS)}) FROM STDIN (FORMAT binary)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(command) as to:
        to.set_types(list(_COLUMNS.values()))
        for row, (job, course) in enumerate(zip(jobs, courses, strict=True)):
            pk, method, lead = job.filter.pk, job.filter.method, job.filter.series.lead
            for step in np.flatnonzero(~np.isnan(issues.corrected[:, row])):
                issued = int(course.times[step])
                if (pk, issued) not in live:
                    vectors = coefficients[step, row].tobytes(), terms[step, row].tobytes()
                    numbers = (*bands[step, row].tolist(), *vectors)
                    is_live = issued + lead > now
                    raw = float(course.days.forecast[step])
                    to.write_row((pk, bulk.to_datetime(issued), method, raw, *numbers, is_live))
                    written += 1
    return written


def _report(jobs: Sequence[Job], state: State) -> None:
    """Write what the admin shows, leaving alone the settings that someone has changed meanwhile."""
    errors = np.sqrt(state.squares / np.maximum(state.verified, 1)[:, None]).tolist()
    reports = (
        Filter(
            series_id=job.filter.pk,
            learnt_method=job.filter.method,
            version=methods.VERSION,
            signature=job.signature,
            observed_id=job.observing.exact,
            predictors=job.predictors,
            verified=int(verified),
            rmse_raw=raw if verified else None,
            rmse_corrected=corrected if verified else None,
            updated_at=timezone.now(),
        )
        for job, verified, (raw, corrected) in zip(jobs, state.verified, errors, strict=True)
    )
    Filter.objects.bulk_create(
        reports, update_conflicts=True, unique_fields=["series"], update_fields=_REPORTED
    )
