"""Corrected forecasts, the coming days and their verification."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from django.core.management.base import CommandError
from django.utils import timezone
from rest_framework import exceptions
from rest_framework.serializers import (
    BooleanField,
    CharField,
    FloatField,
    IntegerField,
    Serializer,
)

from aforo.api.exported import Exported
from forecasting.models import Correction, ForecastSeries
from forecasting.outlook import MOST_DAYS, USUAL_DAYS, outlook, with_iso_times
from forecasting.reading import with_corrections
from forecasting.verification import GROUPINGS, filters_in, verification
from stations import bulk
from stations.api import parameters
from stations.api.tables import Computed, Page, records
from stations.commands import seconds_of

VIEW = "forecasting.view_filter"
MODEL = parameters.Parameter("model", "Only this model, such as gfs.")
_OF_FORECASTS = (parameters.STATION, parameters.VARIABLE)
_SERIES_AT_ONCE = 20


class _Band(Serializer[Any]):
    station = CharField()
    model = CharField()
    variable = CharField()
    issued = CharField(allow_null=True)
    valid = CharField()
    low = FloatField(allow_null=True, help_text="With `high`, a 90% interval.")
    high = FloatField(allow_null=True)
    method = CharField(allow_null=True, help_text="raw where no filter corrected it.")


class ForecastSerializer(_Band):
    series = IntegerField(help_text="Of forecasts. Its filter has the same id.")
    period = CharField()
    value = FloatField(allow_null=True, help_text="The model's.")
    corrected = FloatField(allow_null=True)
    live = BooleanField(help_text="Corrected before its valid time.")


class OutlookSerializer(_Band):
    name = CharField()
    date = CharField()
    value = FloatField(help_text="Corrected.")
    raw = FloatField()
    source = CharField(help_text="latest run, earlier run, or mean of the last ten.")  # type: ignore[assignment]


class ScoreSerializer(Serializer[Any]):
    station, run, month, year = (CharField(allow_null=True) for _ in range(4))
    model, variable, period = (CharField() for _ in range(3))
    lead = FloatField(allow_null=True, help_text="In hours.")
    forecast = CharField(help_text="raw, corrected or persistence.")
    n = IntegerField()
    bias, mae, rmse = (FloatField() for _ in range(3))
    r, coverage = (FloatField(allow_null=True) for _ in range(2))


class Forecasts(Exported):
    """Every model forecast with its correction. `from` and `to` are of its valid time."""

    name, row, permission, is_for_keys = "forecasts", ForecastSerializer, VIEW, False
    filters = (*_OF_FORECASTS, *parameters.OF_TIME)

    def page(self, after: Any, size: int) -> Page:
        tables = []
        for table in self._tables(*(after or (0, self.selection.first))):
            tables.append(table)
            if sum(map(len, tables)) > size:
                break
        if not tables:
            return [], None
        found = pd.concat(tables, ignore_index=True)
        rows = found.head(size).assign(method=lambda rows: _methods(rows))
        last = rows[["series", "valid"]].iloc[-1].tolist() if len(found) > size else None
        return records(with_iso_times(rows)[list(self.row().fields)]), last

    def _tables(self, series: int, valid: int) -> Iterator[pd.DataFrame]:
        wanted = self.selection.conditions("station", "variable")
        fields = ("pk", "station__code", "model", "variable", "period", "lead")
        chosen = ForecastSeries.objects.filter(**wanted, pk__gte=series).order_by("pk")
        labels = pd.DataFrame(
            list(chosen.values_list(*fields)), columns=["series", "station", *fields[2:]]
        )
        for start in range(0, len(labels), _SERIES_AT_ONCE):
            part = labels[start : start + _SERIES_AT_ONCE]
            first = np.where(part["series"] == series, valid + 1, self.selection.first)
            rows = with_corrections(
                part["series"], first - part["lead"], self.selection.last - part["lead"]
            )
            if len(rows := rows.merge(part, left_on="series_id", right_on="series")):
                yield rows.assign(valid=rows["issued"] + rows["lead"])


def _methods(rows: pd.DataFrame) -> list[str]:
    span = map(bulk.to_datetime, (rows["issued"].min(), rows["issued"].max()))
    made = Correction.objects.filter(series__in=set(rows["series"]), issued__range=tuple(span))
    methods = {
        (pk, bulk.to_seconds(issued)): method
        for pk, issued, method in made.values_list("series", "issued", "method")
    }
    return [methods.get(key, "raw") for key in zip(rows["series"], rows["issued"], strict=True)]


class Outlook(Computed):
    """The coming days' corrected maxima and minima, or other daily values."""

    name, row, permission, is_for_keys = "outlook", OutlookSerializer, VIEW, False
    filters = (
        *_OF_FORECASTS,
        MODEL,
        parameters.number("days", f"From today; {USUAL_DAYS} unless given.", 1, MOST_DAYS),
        parameters.moment("at", "From the runs issued by this time, and not by now."),
    )

    def table(self) -> pd.DataFrame:
        try:
            at = seconds_of(self.given["at"] or timezone.now().isoformat(), "at")
        except CommandError as error:
            raise exceptions.ParseError(str(error)) from None
        days, model = self.given["days"] or USUAL_DAYS, self.given["model"] or ""
        return with_iso_times(outlook(self.selection, at, days, model))


class Verification(Computed):
    """Scores of the model, its correction and persistence."""

    name, row, permission, is_for_keys = "verification", ScoreSerializer, VIEW, False
    filters = (
        *_OF_FORECASTS,
        *parameters.OF_TIME,
        MODEL,
        parameters.Parameter("by", "lead unless given.", many=True, choices=GROUPINGS),
        parameters.Parameter("live", "Only those corrected in time.", choices=("true",)),
    )

    def table(self) -> pd.DataFrame:
        chosen = filters_in(self.selection, self.given["model"] or "")
        by, live = self.given["by"] or ["lead"], bool(self.given["live"])
        return verification(chosen, self.selection, by, live)
