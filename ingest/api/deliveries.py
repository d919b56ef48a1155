"""POST keeps a file for a worker; GET tells what became of it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import F, Func, IntegerField, OuterRef, QuerySet, Subquery
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema
from rest_framework import status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from ingest.api.shapes import DeliverySerializer, DeliverySummarySerializer, ProblemSerializer
from ingest.api.uploads import Unread, upload_in
from ingest.deliveries import receive
from ingest.options import CHOICES, OPTION_NAMES
from ingest.outcome import Outcome
from ingest.tasks import queue, queue_again
from stations.api import parameters
from stations.api.routes import REFUSALS, Route
from stations.api.tables import Row, Table, one
from stations.models import Delivery, Problem

_STATE = parameters.Parameter(
    "state", "Only those in this state.", many=True, choices=tuple(Delivery.State.values)
)
_OFFSET = parameters.number("offset", "How many problems to skip.", 0, 999_999_999)
_FORM = {"type": "object", "properties": {"file": {"type": "string", "format": "binary"}}}
_EXAMPLE = [{"station": "A", "time": "2024-03-01T12:00Z", "air_temperature": 14.2}]


def _readable(route: Route) -> QuerySet[Any]:
    """A sender's own, or all of them for a user who may view deliveries."""
    problems = Problem.objects.filter(delivery=OuterRef("pk")).order_by()
    count = problems.values(n=Func(F("pk"), function="count", output_field=IntegerField()))
    deliveries = Delivery.objects.annotate(problem_count=Subquery(count))
    if route.user is None:
        return deliveries.filter(key=route.key)
    sees_all = route.user.has_perm("stations.view_delivery")
    return deliveries if sees_all else deliveries.filter(user=route.user)


class Deliveries(Table):
    """What was sent, newest first. `from` and `to` are of its arrival."""

    name, row = "deliveries", DeliverySummarySerializer
    filters = (_STATE, *parameters.OF_TIME)
    newest_first = True
    parser_classes = (MultiPartParser, Unread)
    _is_flat = False

    def queryset(self) -> QuerySet[Any]:
        chosen = _readable(self).filter(**self.selection.conditions("", time="received_at"))
        chosen = chosen.defer("options", "assumed", "notices", "conflicts")
        return chosen.filter(state__in=self.given["state"] or Delivery.State.values)

    def columns(self) -> list[str]:
        return [name for name in super().columns() if name != "counts"] + [*Outcome().counts()]

    def csv(self) -> Iterator[str]:
        self._is_flat = True  # Each count is a column.
        return super().csv()

    def rows(self, records: list[Any]) -> list[Row]:
        return [row | row["counts"] if self._is_flat else row for row in super().rows(records)]

    @extend_schema(
        operation_id="send_delivery",
        parameters=[
            OpenApiParameter(name, enum=CHOICES.get(name)) for name in ("name", *OPTION_NAMES)
        ],
        request={
            "application/json": OpenApiTypes.ANY,
            "application/octet-stream": OpenApiTypes.BINARY,
            "multipart/form-data": _FORM,
        },
        responses={202: DeliverySerializer} | REFUSALS,
        examples=[OpenApiExample("Observations", _EXAMPLE, request_only=True)],
    )
    def post(self, request: Request) -> Response:
        """Send JSON, or any file that `aforo ingest` reads, with the same options.

        202 means that the bytes are safe in the database. Sending them again is harmless.
        """
        self.require("stations.add_delivery")
        content, name, options = upload_in(request)
        sender = f"{self.key or request.user.get_username()} (API)"
        pk = receive(content, name, options, sender, self.user, self.key).pk  # It commits.
        delivery = _readable(self).get(pk=pk)
        if delivery.state == Delivery.State.WAITING:
            queue(delivery)
        elif delivery.state != Delivery.State.STORED or delivery.problem_count:
            queue_again(delivery)  # What it lacked may exist by now. A withdrawn one is skipped.
        address = reverse("delivery-detail", [pk], request=request)
        body = DeliverySerializer(delivery).data
        return Response(body, status.HTTP_202_ACCEPTED, headers={"Location": address})


class OneDelivery(Route):
    """What became of a delivery, with its first 1,000 problems."""

    @extend_schema(
        operation_id="one_of_deliveries",
        parameters=[_OFFSET.described()],
        responses={200: DeliverySerializer} | REFUSALS,
    )
    def get(self, request: Request, id: int) -> Response:
        given = parameters.read_query(request.query_params, [_OFFSET, parameters.ONLY_JSON])
        return Response(DeliverySerializer(one(_readable(self), pk=id), context=given).data)


class Problems(Table):
    """All the problems of a delivery. In JSON, `line` counts items; in BUFR, messages."""

    name, row = "problems", ProblemSerializer

    def queryset(self) -> QuerySet[Problem]:
        return one(_readable(self), pk=self.kwargs["id"]).problems.all()
