"""Basins, their forecast flows, scores and alerts."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.serializers import BooleanField, CharField, FloatField, IntegerField

from forecasting.floods import alerts, exporting, tables, wording
from forecasting.floods.discharge import curves_of_outlets
from forecasting.floods.verifying import Record
from forecasting.models import Basin, FloodAlert
from stations.api import parameters
from stations.api.tables import Computed, Page, Table, one, records
from stations.spreadsheets import csv_text, iso_times

VIEW = "forecasting.view_basin"


def _numbers(*names: str) -> dict[str, Any]:
    return {name: FloatField(allow_null=True) for name in names}


def _shape(name: str, **fields: Any) -> Any:
    return type(f"{name}Serializer", (serializers.Serializer,), fields)


class RiskSerializer(serializers.Serializer[Any]):
    name = CharField(source="level.name")
    stage = FloatField(source="level.stage", allow_null=True)
    flow = FloatField(source="threshold", allow_null=True)
    chance = FloatField(help_text="The highest of `chances`.")
    chances = serializers.SerializerMethodField(help_text="Of being above it, by valid time.")
    expected_at = serializers.DateTimeField(allow_null=True)

    def get_chances(self, risk: alerts.Risk) -> dict[str, float]:
        return {f"{time:%Y-%m-%dT%H:%M:%SZ}": round(p, 3) for time, p in risk.chances.items()}


class BasinSerializer(serializers.ModelSerializer[Basin]):
    outlet = CharField(source="outlet.code")
    gauges = serializers.SerializerMethodField()
    levels = serializers.SerializerMethodField()

    def get_gauges(self, basin: Basin) -> list[str]:
        return [gauge.station.code for gauge in basin.gauges.all()]

    @extend_schema_field(RiskSerializer(many=True))
    def get_levels(self, basin: Basin) -> Any:
        return RiskSerializer(alerts.risks(basin), many=True).data

    class Meta:
        model = Basin
        fields = (
            *("code", "name", "outlet", "area", "step", "last_step", "failure"),
            *("leads", "gauges", "levels", "learnt"),
        )


class AlertSerializer(serializers.ModelSerializer[FloodAlert]):
    basin = CharField(source="basin.code")

    class Meta:
        model = FloodAlert
        fields = (
            *("id", "basin", "name", "threshold", "issued", "expected_at", "chance", "passed_at"),
            *("raised_at", "ended_at"),
        )


class Basins(Table):
    """With the chance of passing each warning level, and what the models have learnt."""

    name, row, permission, is_for_keys = "basins", BasinSerializer, VIEW, False
    filters = (parameters.STATION,)

    def queryset(self) -> QuerySet[Basin]:
        basins = Basin.objects.filter(**self.selection.conditions("outlet"))
        return basins.select_related("outlet").prefetch_related(
            "gauges__station", "levels", curves_of_outlets()
        )

    def columns(self) -> list[str]:
        return super().columns()[: BasinSerializer.Meta.fields.index("leads")]


class Alerts(Table):
    """Each crossing of a warning level, newest first. `from` and `to` are of its raising."""

    name, row, permission, is_for_keys = "alerts", AlertSerializer, VIEW, False
    newest_first = True
    filters = (
        *parameters.OF_TIME,
        parameters.Parameter("open", "Only those that have not ended.", choices=("true",)),
    )

    def queryset(self) -> QuerySet[FloodAlert]:
        chosen = FloodAlert.objects.filter(**self.selection.conditions("", time="raised_at"))
        return (chosen.filter(ended_at=None) if self.given["open"] else chosen).select_related(
            "basin"
        )


class _OfBasin(Table):
    permission, is_for_keys, filters = VIEW, False, parameters.OF_TIME

    @property
    def basin(self) -> Basin:
        basin: Basin = one(Basin.objects.all(), code=self.kwargs["code"])
        return basin

    @property
    def record(self) -> Record:
        return Record(self.basin, self.selection.first, self.selection.last)


class Flows(_OfBasin):
    """Every model's forecasts, in order of issue. `from` and `to` are of the valid time."""

    name = "flows"
    row = _shape(
        "Flow",
        **{name: CharField() for name in ("basin", "model", "issued", "valid")},
        **_numbers("value", "low", "high"),
        degraded=CharField(help_text="Its reasons, such as no_flow; empty if there are none."),
        live=BooleanField(),
    )

    def page(self, after: Any, size: int) -> Page:
        """A position is a time of issue, and how many of its rows have been given."""
        since, given = after or (self.selection.first - 2**24, 0)
        found = pd.DataFrame()
        for table in exporting.flows_of(self.basin, self.selection, since):
            if len(found := pd.concat([found, table], ignore_index=True)) > given + size:
                break
        if found.empty:
            return [], None
        rows, last = found[given : given + size], None
        if len(found) > given + size:
            issued = int(rows["issued"].iloc[-1])
            last = [issued, int((found["issued"][: given + size] == issued).sum())]
        return records(self._told(rows.astype({"live": bool}))), last

    def csv(self) -> Iterator[str]:
        found = exporting.flows_of(self.basin, self.selection)
        yield f"{exporting.COLUMNS}\n"
        yield from (csv_text(self._told(table)) for table in found)

    def _told(self, rows: pd.DataFrame) -> pd.DataFrame:
        return iso_times(rows, "issued", "valid")[exporting.COLUMNS.split(",")]


class Steps(_OfBasin, Computed):
    """What the models were given, and each one's flow once updated, which is no forecast."""

    name = "steps"
    row = _shape(
        "BasinStep",
        time=CharField(),
        degraded=CharField(),
        **_numbers("flow", "rain", "effective_rain", "antecedent", *tables.UPDATED),
    )

    def table(self) -> pd.DataFrame:
        steps = self.record.steps.reset_index()
        return iso_times(
            steps.assign(degraded=steps["degraded"].map(wording.degraded_names)), "time"
        )


class BasinScores(_OfBasin, Computed):
    """Of every model and lead, beside persistence."""

    name = "scores"
    row = _shape(
        "BasinScore",
        model=CharField(),
        lead=IntegerField(),
        flow=CharField(help_text="forecast, updated or observed."),
        n=IntegerField(),
        **_numbers("nse", "skill", "r", "mean", "std", "coverage", "top_coverage"),
    )

    def table(self) -> pd.DataFrame:
        return self.record.scores()


class Floods(_OfBasin, Computed):
    """For each flood, model and lead: the error in the peak's size and time."""

    name = "floods"
    row = _shape(
        "Flood",
        **{name: CharField() for name in ("start", "peak_time", "end", "model")},
        lead=IntegerField(),
        **_numbers("peak", "peak_error", "hours_late", "nse", "skill"),
    )

    def table(self) -> pd.DataFrame:
        return iso_times(self.record.floods(), "start", "peak_time", "end")
