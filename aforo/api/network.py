"""Stations, their series, and the variables."""

from typing import Any

import pandas as pd
from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce, Collate
from rest_framework import serializers

from aforo.api.exported import Exported
from aforo.api.shapes import StationSerializer
from aforo.exports import EXPORTS
from stations.api import parameters, tables
from stations.commands import Selection
from stations.models import Observation, Series, SoundingLevel, Station, Variable


class Stations(Exported):
    """The stations, by code, each at its latest site."""

    name, row, permission = "stations", StationSerializer, "stations.view_station"
    filters = (parameters.STATION,)
    position = Collate("code", "C")

    def queryset(self) -> QuerySet[Station]:
        return Station.objects.filter(**self.selection.conditions("pk"))

    def rows(self, records: list[Station]) -> list[tables.Row]:
        rows = []
        for table in EXPORTS[self.name].tables(Selection([station.pk for station in records])):
            heights = {n: pd.to_numeric(table[n]) for n in ("elevation", "barometer_height")}
            rows += tables.records(table.assign(**heights)[self.columns()])
        return rows


class SeriesSerializer(serializers.ModelSerializer[Series]):
    station = serializers.CharField(source="station.code")
    unit = serializers.CharField(source="variable.unit")
    day_end = serializers.TimeField(format="%H:%M")
    first = serializers.DateTimeField(allow_null=True)
    last = serializers.DateTimeField(allow_null=True)

    class Meta:
        model = Series
        fields = (
            *("id", "station", "variable", "period", "sensor", "aloft", "unit", "statistic"),
            *("timezone", "day_end", "first", "last"),
        )


class SeriesTable(tables.Table):
    """Each run of values of one station, variable, period and sensor, and the times it spans."""

    name, row, permission = "series", SeriesSerializer, "stations.view_series"
    filters = parameters.OF_SERIES

    def queryset(self) -> QuerySet[Any]:
        chosen = self.selection.series().select_related("station", "variable")
        return chosen.annotate(first=_end("time"), last=_end("-time"))


def _end(order: str) -> Coalesce:
    stored = (Observation.objects.all(), SoundingLevel.objects.all())
    times = (rows.filter(series=OuterRef("pk")).order_by(order).values("time") for rows in stored)
    return Coalesce(*(Subquery(each[:1]) for each in times))


class VariableSerializer(serializers.ModelSerializer[Variable]):
    variable = serializers.CharField(source="code")

    class Meta:
        model = Variable
        fields = ("variable", "unit", "statistic", "standard_name", "label", "label_es")


class Variables(tables.Table):
    """What can be measured, and the unit in which each is stored."""

    name, row, permission = "variables", VariableSerializer, "stations.view_variable"
    position = Collate("code", "C")

    def queryset(self) -> QuerySet[Variable]:
        return Variable.objects.all()
