"""Observations, soundings and aggregates."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from aforo.api import shapes
from aforo.api.exported import Exported
from stations import values
from stations.aggregates.calendar import STEPS
from stations.aggregating import aggregate_tables
from stations.api import parameters
from stations.api.stretches import page_of_values
from stations.api.tables import Page, Row, records
from stations.flags import qualifier_names, role_names
from stations.models import Series
from stations.periods import dates_of

_LABELS = ("station__code", "variable", "period", "sensor", "timezone", "day_end")


class _Values(Exported):
    filters = parameters.OF_VALUES
    aloft = False

    def page(self, after: Any, size: int) -> Page:
        rows, last = page_of_values(self.selection, self.aloft, after, size)
        if rows.empty:
            return [], None
        series = Series.objects.filter(pk__in=rows["series_id"].unique().tolist())
        labels = pd.DataFrame(list(series.values("pk", *_LABELS))).set_index("pk")
        rows = rows.join(labels, on="series_id").assign(
            value=values.current(rows),
            reported=rows["value"],
            qualifiers=values.current_qualifiers(rows).map(qualifier_names),
        )
        rows = rows.rename(columns={"series_id": "series", "station__code": "station"})
        return self.as_json(self.completed(rows)), last

    def completed(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows

    def as_json(self, rows: pd.DataFrame) -> list[Row]:
        times = {
            name: np.datetime_as_string(rows[name].to_numpy().astype("M8[s]"), timezone="UTC")
            for name in ("time", "start")
            if name in rows
        }
        return records(rows.assign(**times)[[*self.columns(), "series"]])


class Observations(_Values):
    """Every stored value, whatever its flag, by series and time."""

    name, row = "observations", shapes.ObservationSerializer
    permission = "stations.view_observation"

    def completed(self, rows: pd.DataFrame) -> pd.DataFrame:
        times, dates = rows["time"].to_numpy(), np.empty(len(rows), "M8[D]")
        calendars: Any = rows.groupby(["period", "timezone", "day_end"]).indices
        for calendar, members in calendars.items():
            dates[members] = dates_of(times[members], *calendar)
        approval = rows["approval"].astype("Int64").where(rows["approval"] != 0)
        return rows.assign(date=np.datetime_as_string(dates), approval=approval)


class Soundings(_Values):
    """Upper-air values, by series, time and pressure."""

    name, row, permission = "soundings", shapes.SoundingValueSerializer, "stations.view_sounding"
    aloft = True

    def completed(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(roles=rows["roles"].map(role_names))


class Aggregates(_Values):
    """Hourly, daily or monthly values, by the station's own day, from usable values only."""

    name, row, permission = "aggregates", shapes.AggregateSerializer, "stations.view_observation"
    filters = (
        parameters.Parameter("step", "The aggregates' period.", choices=STEPS, required=True),
        *parameters.OF_SERIES,
        *parameters.OF_TIME,
    )

    def page(self, after: Any, size: int) -> Page:
        rows: list[Row] = []
        last = None
        for table in self._tables(*(after or (0, 0))):
            room = size - len(rows)
            if len(taken := table.head(room)):
                rows += self.as_json(taken.astype({"complete": bool}))
                last = [int(taken[name].iloc[-1]) for name in ("series", "time")]
            if len(table) > room:
                return rows, last
        return rows, None

    def _tables(self, series: int, time: int) -> Iterator[pd.DataFrame]:
        chosen = self.selection.series().filter(aloft=False, pk__gte=series)
        extents = values.extents(chosen.values_list("pk", flat=True))
        for pk in sorted(extents["series_id"].tolist()):
            part = replace(self.selection, series_ids=[pk])
            if pk == series:  # From within the last interval given, which is then dropped.
                part = replace(part, first=max(time - 1, part.first), first_is_date=False)
            for table in aggregate_tables(part, part.step):
                yield (table[table["time"] > time] if pk == series else table).assign(series=pk)
