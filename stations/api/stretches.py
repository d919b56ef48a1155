"""A page of values in the order of their primary key, so that it costs the same at any depth."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from django.db import connection

from stations import bulk, values
from stations.commands import Selection
from stations.models import Observation, SoundingLevel

_CHECKED = ("value", "corrected", "qualifiers", *values.VERDICT)


def page_of_values(
    selection: Selection, aloft: bool, after: Sequence[Any] | None, size: int
) -> tuple[pd.DataFrame, list[Any] | None]:
    """The rows after a position, and the last one's if more follow. Times are seconds.

    A position is a series, a time and, in soundings, a pressure.
    """
    table = (SoundingLevel if aloft else Observation)._meta.db_table
    within = ["time", "pressure"] if aloft else ["time"]
    others = [*within[1:], *_CHECKED, "roles" if aloft else "approval"]
    series, time, *pressure = after or (0, selection.first, 0)
    chosen = selection.series().filter(aloft=aloft, pk__gte=series).order_by("pk")
    given = {
        "ids": list(chosen.values_list("pk", flat=True)),
        "series": series,
        "time": bulk.to_datetime(time),
        "pressure": pressure[0] if pressure else None,
        "first": bulk.to_datetime(selection.first),
        "resumed": bulk.to_datetime(max(time, selection.first)),
        "last": bulk.to_datetime(selection.last),
        "flags": selection.flags,
        "size": size + 1,
    }
    order, position = ", ".join(within), ", ".join(f"%({name})s" for name in within)
    # One short walk along the index for each series, until the page is full.
    query = f"""
        SELECT id, date_part('epoch', time)::int8, {", ".join(others)}
        FROM unnest(%(ids)s::int4[]) WITH ORDINALITY AS chosen (id, turn), LATERAL (
            SELECT * FROM {table}
            WHERE series_id = id AND time <= %(last)s
            AND time >= CASE WHEN id = %(series)s THEN %(resumed)s ELSE %(first)s END
            AND (id > %(series)s OR ({order}) > ({position}))
            {"AND flag = ANY(%(flags)s::int2[])" if selection.flags else ""}
            ORDER BY {order} LIMIT %(size)s
        ) AS stretch
        ORDER BY turn, {order} LIMIT %(size)s"""
    with connection.cursor() as cursor:
        cursor.execute(query, given)
        found = cursor.fetchall()
    rows = pd.DataFrame(found[:size], columns=["series_id", "time", *others])
    last = list(found[size - 1][: 1 + len(within)]) if found[size:] else None
    return rows.astype({"value": float, "corrected": float}), last
