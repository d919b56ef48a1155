"""Forecast filters: what each has done and learnt, its settings, and resetting or tuning it."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BooleanField, CharField, DictField, FloatField

from aforo.api.forecasts import MODEL, VIEW
from forecasting import tuning
from forecasting.history import vectors
from forecasting.models import Adjustment, Filter
from forecasting.outlook import with_iso_times
from forecasting.verification import filters_in
from forecasting.verifying import paired
from stations.api import parameters
from stations.api.routes import REFUSALS, Route
from stations.api.tables import Computed, Table, one
from stations.commands import Selection
from stations.periods import HOUR
from stations.spreadsheets import csv_text

_CHANGE = "forecasting.change_filter"


class AdjustmentSerializer(serializers.ModelSerializer[Adjustment]):
    class Meta:
        model = Adjustment
        fields = ("kind", "since", "made_by", "method", "Q0", "f", "D", "trials")


class FilterSerializer(serializers.ModelSerializer[Filter]):
    id = serializers.IntegerField(source="pk", read_only=True)
    station = CharField(source="series.station.code", read_only=True)
    model = CharField(source="series.model", read_only=True)
    variable = CharField(source="series.variable_id", read_only=True)
    period = CharField(source="series.period", read_only=True)
    run = serializers.SerializerMethodField(help_text="Its time of day, in UTC.")
    lead = serializers.SerializerMethodField(help_text="In hours.")

    def get_run(self, filter: Filter) -> str:
        return filter.series.timing[:5]

    def get_lead(self, filter: Filter) -> float:
        return filter.series.lead / HOUR

    class Meta:
        model = Filter
        read_only_fields = (
            *("predictors", "verified", "rmse_raw", "rmse_corrected", "failure", "updated_at"),
        )
        fields = (
            *("id", "station", "model", "variable", "period", "run", "lead"),
            *Filter.SETTINGS,
            *read_only_fields,
        )


class OneFilterSerializer(FilterSerializer):
    adjustments = AdjustmentSerializer(many=True, read_only=True)

    class Meta(FilterSerializer.Meta):
        fields = (*FilterSerializer.Meta.fields, "adjustments")  # type: ignore[assignment]


class StepSerializer(serializers.Serializer[Any]):
    issued, valid = CharField(), CharField()
    raw, corrected = FloatField(), FloatField()
    low, high, observed, persistence = (FloatField(allow_null=True) for _ in range(4))
    live = BooleanField()
    coefficients = DictField(child=FloatField(), allow_null=True, help_text="By predictor.")
    contributions = DictField(child=FloatField(), allow_null=True, help_text="The same.")


class CandidateSerializer(serializers.Serializer[Any]):
    predictor = CharField()
    correlation = FloatField(help_text="With the model's error.")
    rmse_left = FloatField(help_text="In a fit of this one and those before it to the past.")
    is_used = BooleanField()


def _numbered(pk: int) -> Filter:
    filter: Filter = one(filters_in(Selection()), pk=pk)
    return filter


class Filters(Table):
    """One for each station, variable, period, model, time of run and lead."""

    name, row, permission, is_for_keys = "filters", FilterSerializer, VIEW, False
    filters = (parameters.STATION, parameters.VARIABLE, MODEL)

    def columns(self) -> list[str]:
        return [name for name in super().columns() if name not in ("predictors", "left_out")]

    def queryset(self) -> QuerySet[Filter]:
        return filters_in(self.selection, self.given["model"] or "")


class OneFilter(Route):
    permission, is_for_keys, parser_classes = VIEW, False, (JSONParser,)
    _ANSWERS = {200: OneFilterSerializer} | REFUSALS

    @extend_schema(operation_id="one_of_filters", responses=_ANSWERS)
    def get(self, request: Request, id: int) -> Response:
        """A filter, with its resets and tunings."""
        return Response(OneFilterSerializer(_numbered(id)).data)

    @extend_schema(operation_id="change_filter", request=FilterSerializer, responses=_ANSWERS)
    def patch(self, request: Request, id: int) -> Response:
        """Change its settings. The next correction replays it."""
        self.require(_CHANGE)
        filter = _numbered(id)
        given = FilterSerializer(filter, request.data, partial=True)
        if not given.is_valid() or set(request.data) - set(Filter.SETTINGS):
            faults = "".join(f" {name}: {said}" for name, said in given.errors.items())
            raise exceptions.ParseError(f"The settings are {', '.join(Filter.SETTINGS)}.{faults}")
        vars(filter).update(given.validated_data)
        filter.save_settings()
        return Response(OneFilterSerializer(filter).data)


class History(Computed):
    """A filter's forecasts, beside what was observed and what each correction was made of."""

    name, row, permission, is_for_keys = "history", StepSerializer, VIEW, False
    filters = parameters.OF_TIME

    def csv(self) -> Iterator[str]:
        """With a column for each predictor's coefficient, and for its contribution."""
        table = self.table()
        for name in ("coefficients", "contributions"):
            spread = pd.DataFrame([each or {} for each in table.pop(name)])
            table = table.join(spread.add_prefix(f"{name[:-1]}: "))
        yield csv_text(table, header=True)

    def table(self) -> pd.DataFrame:
        ((filter, rows),) = paired(
            [_numbered(self.kwargs["id"])], self.selection.first, self.selection.last
        )
        both = vectors(filter, rows["issued"])
        for name, table in zip(("coefficients", "contributions"), both, strict=True):
            known = table.dropna().round(5).to_dict("index")
            rows[name] = pd.Series([known.get(row) for row in rows.index], dtype=object)
        return with_iso_times(rows)


class Candidates(Computed):
    """The predictors that a filter could use, the most useful first."""

    name, row, permission, is_for_keys = "predictors", CandidateSerializer, VIEW, False

    def table(self) -> pd.DataFrame:
        ranking = _or_refusal(tuning.ranking, _numbered(self.kwargs["id"]))
        return pd.DataFrame(ranking, columns=tuning.Candidate._fields).round(3)


class _Adjusting(Route):
    permission, is_for_keys = _CHANGE, False

    def adjusted(self, how: Callable[[Filter, str], Adjustment], pk: int) -> Response:
        made = _or_refusal(how, _numbered(pk), self.request.user.get_username())
        return Response(AdjustmentSerializer(made).data, status.HTTP_201_CREATED)


_ADJUSTED = {"request": None, "responses": {201: AdjustmentSerializer} | REFUSALS}


class Reset(_Adjusting):
    @extend_schema(operation_id="reset_filter", **_ADJUSTED)  # type: ignore[arg-type]
    def post(self, request: Request, id: int) -> Response:
        """Make it start afresh with the next run."""
        return self.adjusted(tuning.reset, id)


class Retune(_Adjusting):
    @extend_schema(operation_id="retune_filter", **_ADJUSTED)  # type: ignore[arg-type]
    def post(self, request: Request, id: int) -> Response:
        """Tune Q0, f and D on its past, for the runs from now on."""
        return self.adjusted(tuning.retune, id)


def _or_refusal(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except tuning.TuningError as error:
        raise exceptions.ParseError(str(error)) from None
