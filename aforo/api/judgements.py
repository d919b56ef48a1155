"""Findings and reviews. What could tell a key of other stations, or of people, is withheld."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from aforo.api.exported import Exported
from qc.checks.rules import RULES
from qc.models import Finding
from stations.api import parameters
from stations.models import Review

_AGAINST_NEIGHBOURS = 3


class _OfValue(serializers.ModelSerializer[Any]):
    station = serializers.CharField(source="series.station.code")
    variable = serializers.CharField(source="series.variable_id")
    period = serializers.CharField(source="series.period")
    sensor = serializers.CharField(source="series.sensor")
    flag = serializers.IntegerField()


_PLACE = ("id", "series", "station", "time", "variable", "period", "sensor", "pressure")


class FindingSerializer(_OfValue):
    message = serializers.CharField(help_text="For a key, without the numbers of level 3.")
    decision = serializers.CharField(source="review.action", allow_null=True)

    class Meta:
        model = Finding
        fields = (*_PLACE, "rule", "level", "flag", "message", "estimate", "decision")

    def to_representation(self, instance: Finding) -> dict[str, Any]:
        row = super().to_representation(instance)
        if self.context["key"] and instance.level >= _AGAINST_NEIGHBOURS:
            rule = RULES.get(instance.rule)
            row.update(message=rule.summary if rule else "", estimate=None)
        return row


class ReviewSerializer(_OfValue):
    decision = serializers.CharField(source="action")
    reason = serializers.CharField(allow_null=True, help_text="Null for a key.")
    user = serializers.CharField(source="user.username", allow_null=True, help_text="The same.")
    made_at = serializers.DateTimeField(format="%Y-%m-%dT%H:%M:%SZ")

    class Meta:
        model = Review
        fields = (*_PLACE, "decision", "reported", "corrected", "flag", "reason", "user", "made_at")

    def to_representation(self, instance: Review) -> dict[str, Any]:
        withheld = {"user": None, "reason": None}  # A reason often quotes the neighbours.
        return super().to_representation(instance) | (withheld if self.context["key"] else {})


class _Judgements(Exported):
    filters = parameters.OF_VALUES
    withholds_from_keys = True
    related: str

    def queryset(self) -> QuerySet[Any]:
        fields = ("series__station", "series__variable", "time", "series", "flag")
        rows = self.row.Meta.model.objects.filter(**self.selection.conditions(*fields))
        return rows.select_related(*fields[:2], self.related)


class Findings(_Judgements):
    """Each rule that a value failed, in the order in which they were found."""

    name, row, permission, related = "findings", FindingSerializer, "qc.view_finding", "review"


class Reviews(_Judgements):
    """People's decisions on values, oldest first."""

    name, row, permission, related = "reviews", ReviewSerializer, "stations.view_review", "user"
