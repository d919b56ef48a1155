"""Decisions about a sensor's values over a period."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import exceptions, serializers, status
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response

from metadata.models import Comparison
from qc import period_reviewing
from qc.models import PeriodReview
from qc.reviewing import DecisionError
from stations.api import parameters
from stations.api.routes import REFUSALS, Route
from stations.api.tables import Table, one

_DECIDE = "qc.add_periodreview"


class PeriodReviewSerializer(serializers.ModelSerializer[PeriodReview]):
    comparison = serializers.PrimaryKeyRelatedField(
        queryset=Comparison.objects.exclude(inspection__signed_at=None)
    )
    station = serializers.CharField(source="station.code", read_only=True)
    user = serializers.CharField(source="user.username", read_only=True)

    class Meta:
        model = PeriodReview
        read_only_fields = ("variable", "sensor", "decided", "left", "made_at", "undone_at")
        fields = (
            *("id", "comparison", "station", "first", "last", "kind", "offset", "reason", "user"),
            *read_only_fields,
        )


class PeriodReviews(Table):
    """Sensors' values that were marked as suspect, or offset, after a failed comparison."""

    name, row, is_for_keys = "period-reviews", PeriodReviewSerializer, False
    permission, filters, parser_classes = (
        "qc.view_periodreview",
        (parameters.STATION,),
        (JSONParser,),
    )

    def queryset(self) -> QuerySet[PeriodReview]:
        chosen = PeriodReview.objects.filter(**self.selection.conditions("station"))
        return chosen.select_related("station", "user")

    @extend_schema(operation_id="decide_period", request=row, responses={201: row} | REFUSALS)
    def post(self, request: Request) -> Response:
        self.require(_DECIDE)
        given = PeriodReviewSerializer(data=request.data)
        if not given.is_valid():
            raise exceptions.ParseError(" ".join(f"{k}: {v[0]}" for k, v in given.errors.items()))
        assert self.user
        review = period_reviewing.from_comparison(user=self.user, **given.validated_data)
        _carried_out(period_reviewing.apply, review)
        return Response(PeriodReviewSerializer(review).data, status.HTTP_201_CREATED)


class UndoPeriodReview(Route):
    permission, is_for_keys, parser_classes = _DECIDE, False, (JSONParser,)

    @extend_schema(
        operation_id="undo_period",
        request=inline_serializer("Undoing", {"reason": serializers.CharField()}),
        responses={200: PeriodReviewSerializer} | REFUSALS,
    )
    def post(self, request: Request, id: int) -> Response:
        """Restore the values. Those that were decided again since keep that decision."""
        review = one(PeriodReview.objects.all(), pk=id)
        reason = request.data.get("reason", "") if isinstance(request.data, dict) else ""
        _carried_out(period_reviewing.undo, review, self.user, str(reason).replace("\0", ""))
        return Response(PeriodReviewSerializer(review).data)


def _carried_out(work: Any, *arguments: Any) -> None:
    try:
        work(*arguments)
    except DecisionError as error:
        raise exceptions.ParseError(str(error)) from None
