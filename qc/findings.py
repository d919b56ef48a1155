"""Keeping the stored findings in step with the checks."""

import json
from collections.abc import Collection, Iterable
from datetime import datetime
from itertools import compress
from typing import Any

import pandas as pd
from django.db import connection

from qc.checks.arrays import Mask
from qc.checks.newcomer import NEWCOMER
from qc.checks.stuck import STUCK
from qc.checks.verdict import Failure
from qc.models import Finding
from qc.models.periods import standing
from stations import ascents, bulk, values
from stations.flags import Flag
from stations.merging import is_among
from stations.models import Review

_TABLE = Finding._meta.db_table
_CONTENT = ("level", "flag", "profile", "wording", "numbers", "estimate")
Place = tuple[int, int, float | None]  # series, time, and pressure in a sounding
Key = tuple[Place, str]  # and rule


def replace(rows: pd.DataFrame, checked: Mask, failures: list[Failure], profile: str) -> None:
    """Make the undecided findings of the checked rows be these failures.

    A finding that persists keeps its id, so the page that a reviewer has open stays valid.
    """
    failed = rows.iloc[[failure.row for failure in failures]]
    pressures = failed["pressure"].tolist() if "pressure" in failed else [None] * len(failed)
    places = zip(failed["series_id"].tolist(), failed["time"].tolist(), pressures, strict=True)
    fresh = {
        (place, f.rule.code): (f.rule.level, f.flag, profile, f.wording, f.numbers, f.estimate)
        for place, f in zip(places, failures, strict=True)
    }
    gone, reworded = [], list[tuple]()
    stuck = {place[0] for place, rule in fresh if rule == STUCK.code}
    for pk, key, content, is_decided in _stored(rows[checked]):
        now = fresh.pop(key, None)
        if is_decided or now == content:
            continue
        if now is None:
            gone.append(pk)
            stuck |= {key[0][0]} if key[1] == STUCK.code else set()
        else:
            reworded.append((*_for_database(now), pk))
    Finding.objects.filter(pk__in=gone).delete()
    _reword(reworded)
    _insert(fresh, _latest_reviews(rows[checked & rows["reviewed"].to_numpy()]))
    join_runs(stuck)


def join_runs(series_ids: Collection[int]) -> None:
    """Mark every finding on a stuck sensor's run with the run's start, which makes them one case.

    A finding knows of its run only as far as the check reaches, so a long one is pieced together.
    """
    if not series_ids:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            f"""WITH stuck AS (
                    SELECT series_id, time, lag(time) OVER along
                        >= to_timestamp((numbers ->> 'first_at')::float8) AS follows
                    FROM {_TABLE} WHERE series_id = ANY(%(ids)s) AND rule = %(rule)s
                    WINDOW along AS (PARTITION BY series_id ORDER BY time)
                ), runs AS (
                    SELECT series_id, time, max(time) FILTER (WHERE follows IS NOT TRUE)
                        OVER (PARTITION BY series_id ORDER BY time) AS start
                    FROM stuck
                ), marks AS (
                    SELECT id, start FROM {_TABLE} LEFT JOIN runs USING (series_id, time)
                    WHERE series_id = ANY(%(ids)s) AND rule <> %(newcomer)s
                    AND run_from IS DISTINCT FROM start
                )
                UPDATE {_TABLE} SET run_from = start FROM marks WHERE marks.id = {_TABLE}.id""",
            {"ids": list(series_ids), "rule": STUCK.code, "newcomer": NEWCOMER.code},
        )


def _stored(rows: pd.DataFrame) -> Iterable[tuple[int, Key, tuple, bool]]:
    rows = rows[~rows["is_new"]]
    spans = values.stretches(rows)
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT series_id, extract(epoch FROM time)::int8, pressure, finding.id, rule,
                       review_id IS NOT NULL, {", ".join(_CONTENT)}
                FROM unnest(%s::int4[], %s::timestamptz[], %s::timestamptz[]) AS span (id, a, b)
                JOIN {_TABLE} AS finding ON series_id = span.id AND time BETWEEN a AND b
                WHERE rule <> %s""",
            [*([span[column] for span in spans] for column in range(3)), NEWCOMER.code],
        )
        found = cursor.fetchall()
    places = pd.DataFrame([row[:3] for row in found], columns=list(ascents.KEY))
    was_checked = is_among(places, rows, [name for name in ascents.KEY if name in rows])
    for series, time, pressure, pk, rule, is_decided, *content in compress(found, was_checked):
        content[4] = json.loads(content[4])
        yield pk, ((series, time, pressure), rule), tuple(content), is_decided


def _for_database(content: tuple) -> tuple:
    *words, numbers, estimate = content
    return *words, json.dumps(numbers), estimate


def _reword(rows: list[tuple]) -> None:
    assignments = ", ".join(f"{name} = %s" for name in _CONTENT)
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE {_TABLE} SET {assignments} WHERE id = %s", rows)


def _latest_reviews(rows: pd.DataFrame) -> dict[Place, int]:
    reviews = Review.objects.filter(series__in=rows["series_id"].unique().tolist())
    reviews = standing(reviews).order_by("pk")
    return {
        (series, bulk.to_seconds(time), pressure): pk
        for pk, series, time, pressure in reviews.values_list("pk", "series", "time", "pressure")
    }


def _insert(fresh: dict[Key, tuple], reviews: dict[Place, int]) -> None:
    """A new finding on a value that was already decided does not return it to the queue."""
    if not fresh:
        return
    columns = ", ".join((*ascents.KEY, "rule", *_CONTENT, "review_id"))
    with connection.cursor() as cursor, cursor.copy(f"COPY {_TABLE} ({columns}) FROM STDIN") as to:
        for (place, rule), content in fresh.items():
            series, time, pressure = place
            key = (series, bulk.to_datetime(time), pressure, rule)
            to.write_row((*key, *_for_database(content), reviews.get(place)))


def forget(keys: pd.DataFrame) -> None:
    """The findings of values that are being taken out of the record."""
    bulk.delete(_TABLE, {name: ascents.KEY[name] for name in keys.columns}, keys)


def queue_newcomer(
    series_id: int,
    time: datetime,
    newcomer: float,
    pressure: float | None = None,
    once: bool = False,
) -> None:
    """Ask for another look at a reviewed value. Its flag stays as it was decided."""
    here = {"series_id": series_id, "time": time, "pressure": pressure}
    if not (once and Finding.objects.filter(**here, rule=NEWCOMER.code, estimate=newcomer)):
        numbers = {"newcomer": "variable" if pd.isna(newcomer) else newcomer}
        _ask_again(here, "pending", numbers, newcomer)


def queue_withdrawn(
    series_id: int, time: datetime, pressure: float | None, delivery_id: int, rival: float
) -> None:
    """The same, when what was reviewed is no longer reported. `rival` is what is, or NaN."""
    here = {"series_id": series_id, "time": time, "pressure": pressure}
    _ask_again(here, "withdrawn", {"delivery": str(delivery_id)}, rival)


def queue_moved(series_id: int, time: datetime, pressure: float | None, was: int) -> None:
    """For a value that was rejected or corrected at the time that an earlier reading gave it."""
    here = {"series_id": series_id, "time": time, "pressure": pressure}
    _ask_again(here, "moved", {"was": was}, float("nan"))


def _ask_again(here: dict[str, Any], wording: str, numbers: dict, estimate: float) -> None:
    Finding.objects.update_or_create(
        **here,
        rule=NEWCOMER.code,
        defaults={
            "level": NEWCOMER.level,
            "flag": Flag.SUSPECT,
            "wording": wording,
            "numbers": numbers,
            "estimate": None if pd.isna(estimate) else estimate,
            "review": None,
        },
    )
