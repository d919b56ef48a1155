"""A delivery and its problems, as JSON."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ingest.outcome import Outcome
from stations.models import Delivery, HeldStation, Problem

PROBLEMS_AT_ONCE = 1000


class ProblemSerializer(serializers.ModelSerializer[Problem]):
    class Meta:
        model = Problem
        fields = ("file", "line", "reason", "text", "rejected")


class ConflictSerializer(serializers.Serializer[Any]):
    file = serializers.CharField()
    line = serializers.IntegerField()
    reason = serializers.CharField()


class HeldStationSerializer(serializers.ModelSerializer[HeldStation]):
    class Meta:
        model = HeldStation
        fields = ("scheme", "identifier", "values")


class DeliverySummarySerializer(serializers.ModelSerializer[Delivery]):
    counts = serializers.SerializerMethodField()
    problem_count = serializers.IntegerField()

    def get_counts(self, delivery: Delivery) -> dict[str, int]:
        return Outcome().counts() | delivery.counts

    class Meta:
        model = Delivery
        fields: tuple[str, ...] = (
            *("id", "name", "size", "sha256", "sender", "received_at", "processed_at", "state"),
            *("format", "error", "problem_count", "counts"),
        )


class DeliverySerializer(DeliverySummarySerializer):
    options = serializers.DictField(child=serializers.CharField())
    held_stations = HeldStationSerializer(many=True)
    notices = serializers.ListField(child=serializers.CharField())
    conflicts = ConflictSerializer(many=True)
    problems = serializers.SerializerMethodField()

    @extend_schema_field(ProblemSerializer(many=True))
    def get_problems(self, delivery: Delivery) -> Any:
        offset = self.context.get("offset") or 0
        page = delivery.problems.all()[offset : offset + PROBLEMS_AT_ONCE]
        return ProblemSerializer(page, many=True).data

    class Meta:
        model = Delivery
        fields = (
            *DeliverySummarySerializer.Meta.fields,
            *("options", "held_stations", "notices", "conflicts", "problems"),
        )
