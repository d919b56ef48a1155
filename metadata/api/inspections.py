"""Inspections, from the checklist to the amendments, and the visits that are due."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from rest_framework import exceptions, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from metadata import inspecting
from metadata.api.base import ForUsers, Report, operation, writing
from metadata.api.records import Records
from metadata.api.shapes import Shape, fill, shape_of
from metadata.models import Amendment, Answer, Checklist, Comparison, Inspection
from metadata.visits import visits_due
from stations.api import parameters
from stations.api.tables import one

_CHANGE, _SIGN = "metadata.change_inspection", "metadata.sign_inspection"


class AnswerSerializer(Shape):
    id = serializers.IntegerField()

    class Meta:
        model = Answer
        read_only_fields = ("section", "question")
        fields = ("id", *read_only_fields, "result", "note")


class ComparisonSerializer(Shape):
    class Meta:
        model = Comparison
        read_only_fields = ("instrument", "error", "tolerance", "passed")
        fields = ("id", "variable", "sensor", "reading", "standard", *read_only_fields)


class AmendmentSerializer(Shape):
    class Meta:
        model = Amendment
        read_only_fields = ("made_by", "made_at")
        fields = ("id", "text", "reason", *read_only_fields)


InspectionSerializer = shape_of(
    Inspection,
    answers=AnswerSerializer(many=True, read_only=True),
    comparisons=ComparisonSerializer(many=True, read_only=True),
    amendments=AmendmentSerializer(many=True, read_only=True),
)


class NewInspectionSerializer(Shape):
    checklist = serializers.PrimaryKeyRelatedField(
        queryset=Checklist.objects.all(), pk_field=serializers.IntegerField()
    )

    class Meta:
        model = Inspection
        fields = (
            "checklist",
            "station",
            "date",
            "inspector",
            "notes",
            "changes_seen",
            "changed_on",
        )


class Inspections(Records):
    """Visits, with their answers, comparisons and amendments."""

    name, model, fixed = "inspections", Inspection, ("station",)
    row, new_row = InspectionSerializer, NewInspectionSerializer

    def every(self) -> QuerySet[Inspection]:
        return super().every().prefetch_related("answers", "comparisons__variable", "amendments")

    def create(self, facts: dict[str, Any]) -> Inspection:
        checklist = facts.pop("checklist")
        return inspecting.start(Inspection(**facts), checklist)

    @contextmanager
    def editing(self, record: Inspection) -> Iterator[None]:
        inspecting.lock_draft(record)
        yield


def _draft(pk: int) -> Inspection:
    inspection: Inspection = one(Inspection.objects.all(), pk=pk)
    inspecting.lock_draft(inspection)
    inspection.refresh_from_db()
    return inspection


class Answers(ForUsers):
    permission = _CHANGE

    @operation("answer_inspection", AnswerSerializer(many=True), InspectionSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Answer some or all of its items."""
        with writing():
            inspection = _draft(id)
            answers = inspection.answers.in_bulk()
            for said in self.read(AnswerSerializer, many=True):
                if said["id"] not in answers:
                    raise exceptions.ParseError(f"This inspection has no item {said['id']}.")
                fill(answers[said["id"]], said).save()
        return Response(InspectionSerializer(inspection).data)


class Compare(ForUsers):
    permission = _CHANGE

    @operation("compare_with_standard", ComparisonSerializer, ComparisonSerializer, 201)
    def post(self, request: Request, id: int) -> Response:
        """Add a reading against a standard. The required accuracy judges it."""
        with writing():
            comparison = Comparison(inspection=_draft(id), **self.read(ComparisonSerializer))
            inspecting.judge(comparison)
        return Response(ComparisonSerializer(comparison).data, status.HTTP_201_CREATED)


class OneComparison(ForUsers):
    permission = _CHANGE

    @operation("delete_comparison", None, None, 204)
    def delete(self, request: Request, id: int) -> Response:
        """Take a mistyped one out of an inspection that is not signed yet."""
        with writing():
            comparison = one(Comparison.objects.all(), pk=id)
            inspecting.lock_draft(comparison.inspection)
            comparison.delete()
        return Response(status=status.HTTP_204_NO_CONTENT)


class Sign(ForUsers):
    permission = _SIGN

    @operation("sign_inspection", None, InspectionSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Sign it off. Each fault opens an action, and it can then only be amended."""
        with writing():
            inspection = _draft(id)
            inspecting.sign(inspection, self.author)
        return Response(InspectionSerializer(inspection).data)


class Amend(ForUsers):
    permission = _SIGN

    @operation("amend_inspection", AmendmentSerializer, AmendmentSerializer, 201)
    def post(self, request: Request, id: int) -> Response:
        """Say what should be read otherwise in a signed inspection."""
        inspection = one(Inspection.objects.all(), pk=id)
        made = inspecting.amend(inspection, **self.read(AmendmentSerializer), by=self.author)
        return Response(AmendmentSerializer(made).data, status.HTTP_201_CREATED)


class VisitSerializer(serializers.Serializer[Any]):
    station = serializers.CharField(source="station.code")
    months = serializers.IntegerField(help_text="Between inspections.")
    last = serializers.DateField(allow_null=True, help_text="Of a signed inspection.")
    due = serializers.DateField(allow_null=True, help_text="Null if it was never inspected.")


class VisitsDue(Report):
    """The stations in service: the soonest first, and those never inspected last."""

    name, row, permission = "visits-due", VisitSerializer, "metadata.view_inspection"
    filters = (parameters.STATION,)

    def found(self) -> list[Any]:
        visits, chosen = visits_due(timezone.now().date()), self.selection.station_ids
        return [visit for visit in visits if chosen is None or visit.station.pk in chosen]
