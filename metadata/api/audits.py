"""Audits, their findings, and how complete the metadata is."""

from typing import Any

from django.db.models import Q, QuerySet
from rest_framework import exceptions, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import CharField, IntegerField

from metadata.api.base import ForUsers, Listing, Report, operation
from metadata.api.records import Records
from metadata.api.shapes import Shape, Strict, shape_of
from metadata.audits import CHECKS, audit, title_of, waive
from metadata.completeness import by_network, completeness
from metadata.models import Audit, AuditFinding
from stations.api import parameters
from stations.api.parameters import Parameter
from stations.api.tables import one, records

_STATES = {
    "open": Q(resolved_in=None, waived_at=None),
    "waived": Q(resolved_in=None, waived_at__isnull=False),
    "resolved": Q(resolved_in__isnull=False),
}


class Audits(Listing):
    """Each audit's counts, newest first."""

    name, row, permission, newest_first = "audits", shape_of(Audit), "metadata.view_audit", True

    def queryset(self) -> QuerySet[Audit]:
        return Audit.objects.all()

    @operation("run_audit", None, row, 201)
    def post(self, request: Request) -> Response:
        """Run an audit now. The answer comes when it has ended."""
        self.require("metadata.add_audit")
        return Response(self.row(audit()).data, status.HTTP_201_CREATED)


class AuditFindingSerializer(Shape):
    check = CharField(source="kind")
    title, state = serializers.SerializerMethodField(), serializers.SerializerMethodField()

    class Meta:
        model = AuditFinding
        fields = (
            *("id", "station", "network", "check", "title", "message", "url", "state"),
            *("found_in", "resolved_in", "waiver", "waived_by", "waived_at"),
        )

    def get_title(self, finding: AuditFinding) -> str:
        return title_of(finding.kind)

    def get_state(self, finding: AuditFinding) -> str:
        return "resolved" if finding.resolved_in_id else "waived" if finding.waived_at else "open"


def _check(name: str) -> str:
    if name not in CHECKS:
        raise ValueError(name)
    return name


class AuditFindings(Records):
    """Faults of the metadata, each from the audit that found it to the first that did not."""

    name, model, row, verbs = "audit-findings", AuditFinding, AuditFindingSerializer, ()
    filters = (
        Parameter("state", "All of them unless given.", choices=tuple(_STATES)),
        Parameter("check", "A check's name.", _check, "a check, such as history_gap", many=True),
    )

    def queryset(self) -> QuerySet[AuditFinding]:
        chosen = super().queryset().filter(_STATES.get(self.given.get("state", ""), Q()))
        return chosen.filter(kind__in=self.given["check"]) if self.given.get("check") else chosen


class WaiverSerializer(Strict):
    reason = CharField()


class Waive(ForUsers):
    permission = "metadata.change_auditfinding"

    @operation("waive_finding", WaiverSerializer, AuditFindingSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Accept an open finding, for as long as its fault lasts."""
        finding = AuditFinding.objects.filter(pk=one(AuditFinding.objects.all(), pk=id).pk)
        if not waive(finding, self.read(WaiverSerializer)["reason"], self.author):
            raise exceptions.ParseError("This finding is already waived or resolved.")
        return Response(AuditFindingSerializer(finding.get()).data)


class CompletenessSerializer(serializers.Serializer[Any]):
    station, network = CharField(), CharField()
    score, lacking = IntegerField(help_text="In %."), CharField()


class Completeness(Report):
    """How much of its metadata each station in service has, the least first."""

    name, row, permission = "completeness", CompletenessSerializer, "metadata.view_audit"
    filters = (parameters.STATION,)

    def found(self) -> list[Any]:
        table, chosen = completeness(), self.selection.station_ids
        return records(table if chosen is None else table[table["id"].isin(chosen)])


class NetworkScoreSerializer(serializers.Serializer[Any]):
    network, stations = CharField(help_text="Empty for stations in none."), IntegerField()
    score = IntegerField(help_text="The mean of its stations', in %.")


class NetworkCompleteness(Report):
    """The same, by network."""

    name, row, permission = "network-completeness", NetworkScoreSerializer, "metadata.view_audit"

    def found(self) -> list[Any]:
        return records(by_network(completeness()))
