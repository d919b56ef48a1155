"""Stations' flows, and the rating curves and reservoirs that they come from."""

from dataclasses import replace
from typing import Any

import pandas as pd
from django.db.models import QuerySet
from rest_framework.serializers import (
    BooleanField,
    CharField,
    DateTimeField,
    FloatField,
    IntegerField,
    ListField,
    Serializer,
)

from aforo.api.exported import Exported
from forecasting.floods.discharge_tables import stations_with_flow, tables_of
from forecasting.models import RatingCurve, Reservoir
from stations import bulk
from stations.api import parameters
from stations.api.tables import Page, Table, records


def _rows(meaning: str) -> ListField:
    return ListField(child=ListField(child=FloatField()), help_text=meaning)


class DischargeSerializer(Serializer[Any]):
    station, time = CharField(), CharField()
    value = FloatField(help_text="In m³/s. A reservoir's is its smoothed inflow.")
    unsmoothed = FloatField(allow_null=True, help_text="Only for a reservoir.")
    span = IntegerField(help_text="The seconds that it is a mean of; 0 for an instant.")
    source = CharField(help_text="measured, rating or routing.")  # type: ignore[assignment]
    extrapolated = BooleanField()
    flag = IntegerField(help_text="The worst of its inputs'.")


class GaugingSerializer(Serializer[Any]):
    time = DateTimeField(allow_null=True)
    stage, discharge = FloatField(), FloatField(source="flow")
    uncertainty = FloatField(allow_null=True)
    left_out = BooleanField()


class RatingSerializer(Serializer[Any]):
    id = IntegerField()
    station = CharField(source="station.code")
    valid_from = DateTimeField(source="period.lower", allow_null=True)
    valid_until = DateTimeField(source="period.upper", allow_null=True, help_text="Not included.")
    note = CharField()
    lowest = FloatField(help_text="With `highest`, the stages beyond which it is extrapolated.")
    highest = FloatField()
    table = _rows("Stage (m) and discharge (m³/s). Empty for a fitted curve.")
    segments = _rows("The stage at which each begins, then a, h0 and b of Q = a (h − h0)^b.")
    gaugings = GaugingSerializer(many=True)


class ReservoirSerializer(Serializer[Any]):
    station = CharField(source="station.code")
    gauge_zero = FloatField()
    outflow_station = CharField(
        source="outflow_station.code",
        allow_null=True,
        help_text="Null for its own discharge, or else the table's outflow.",
    )
    table = _rows("Elevation (m), storage (m³) and perhaps outflow (m³/s).")


class Discharges(Exported):
    """Each station's flow: measured, by its rating curve, or for a reservoir its inflow."""

    name, row, permission = "discharges", DischargeSerializer, "stations.view_observation"
    is_for_keys = False  # A reservoir's outflow can be another station's.
    filters = (parameters.STATION, *parameters.OF_TIME, parameters.FLAG)

    def page(self, after: Any, size: int) -> Page:
        (pk, time), found = after or (0, 0), list[pd.DataFrame]()
        later = replace(self.selection, first=max(self.selection.first, time + 1))
        tables = (
            table.assign(pk=station.pk)
            for station in stations_with_flow(self.selection).filter(pk__gte=pk).order_by("pk")
            for table in tables_of(station, later if station.pk == pk else self.selection)
        )
        while sum(map(len, found)) <= size and (table := next(tables, None)) is not None:
            found.append(table)
        if not found:
            return [], None
        rows = pd.concat(found).astype({"extrapolated": bool})
        last = rows[["pk", "time"]].iloc[size - 1].tolist() if len(rows) > size else None
        rows = rows.head(size)[self.columns()]
        times = [f"{bulk.to_datetime(each):%Y-%m-%dT%H:%M:%SZ}" for each in rows["time"]]
        return records(rows.assign(time=times)), last


class Ratings(Table):
    """Rating curves, each with its table or its equations, and its gaugings."""

    name, row, permission = "ratings", RatingSerializer, "forecasting.view_ratingcurve"
    is_for_keys, filters = False, (parameters.STATION,)

    def queryset(self) -> QuerySet[RatingCurve]:
        curves = RatingCurve.objects.filter(**self.selection.conditions("station"))
        return curves.select_related("station").prefetch_related("gaugings")

    def columns(self) -> list[str]:
        return [name for name in super().columns() if name != "gaugings"]


class Reservoirs(Table):
    """Reservoirs, each with its capacity table."""

    name, row, permission = "reservoirs", ReservoirSerializer, "forecasting.view_reservoir"
    is_for_keys, filters = False, (parameters.STATION,)

    def queryset(self) -> QuerySet[Reservoir]:
        reservoirs = Reservoir.objects.filter(**self.selection.conditions("station"))
        return reservoirs.select_related("station", "outflow_station")
