"""A station's past, and the guided changes to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import inline_serializer
from rest_framework import exceptions, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import CharField, DictField, IntegerField, ListField

from metadata import moving, parallel
from metadata.api.base import ForUsers, Report, operation, writing
from metadata.api.records import Records
from metadata.api.shapes import Code, Number, Strict, moment, shape_of
from metadata.changelog import changes_of
from metadata.models import Deployment, Instrument, ParallelRun
from metadata.snapshots import as_of
from metadata.timeline import timeline
from stations import bulk, signals, values
from stations.api import parameters
from stations.api.tables import one
from stations.commands import seconds_of, stations_named
from stations.models import Site, Station

_VIEW = "stations.view_station"
_AT = parameters.moment("at", "A date or a time; now unless given. UTC unless it says.")
DeploymentSerializer = shape_of(Deployment)


def _station(code: str) -> Station:
    if "\0" in code or (station := stations_named([code]).get(code)) is None:
        raise exceptions.NotFound("There is no such station. /api/v1/stations/ lists them.")
    return station


class Snapshot(ForUsers):
    permission = _VIEW

    @operation("station_as_of", None, OpenApiTypes.OBJECT, parameters=[_AT.described()])
    def get(self, request: Request, code: str) -> Response:
        """What a station was at a moment: its site, description, instruments and people."""
        at = parameters.read_query(request.query_params, [_AT, parameters.ONLY_JSON])["at"]
        try:
            seconds = seconds_of(at, "at") if at else bulk.to_seconds(timezone.now())
        except CommandError as error:
            raise exceptions.ParseError(str(error)) from None
        time = bulk.to_datetime(min(max(seconds, values.EARLIEST), values.LATEST))
        return Response(as_of(_station(code), time))


class HappeningSerializer(serializers.Serializer[Any]):
    time, kind, text = moment(), CharField(), CharField()
    url = CharField(help_text="Of its record, in the admin.")
    variables = ListField(child=CharField(), help_text="Empty for all.")


class Timeline(Report):
    """All that happened at a station, the earliest first."""

    name, row, permission = "timeline", HappeningSerializer, _VIEW

    def found(self) -> list[Any]:
        return timeline(_station(self.kwargs["code"]))


class LoggedChangeSerializer(serializers.Serializer[Any]):
    when, who, delivery = moment(), CharField(), IntegerField(allow_null=True)
    record, action = CharField(), CharField()
    facts = ListField(child=ListField(child=CharField()), help_text="Each: name, before, after.")


class ChangeLog(Report):
    """Who entered what about a station, the earliest first, so that new changes shift no page."""

    name, row, permission = "changes", LoggedChangeSerializer, _VIEW

    def found(self) -> list[Any]:
        return changes_of(_station(self.kwargs["code"]))[::-1]


class Sites(Records):
    """Where each station stood. A change has its values checked again."""

    name, model, fixed = "sites", Site, ("station",)

    @contextmanager
    def editing(self, record: Site) -> Iterator[None]:
        values.lock_stations([record.station_id])
        signals.site_changing.send(Site, station=record.station)
        yield
        signals.site_changed.send(Site, station=record.station)


class MendingSerializer(Strict):
    latitude, longitude = Number(required=False), Number(required=False)
    elevation, barometer_height = (Number(required=False, allow_null=True) for _ in range(2))


class MoveSerializer(MendingSerializer):
    station, time = Code(queryset=Station.objects.all()), moment()
    latitude, longitude = Number(), Number()


class PlacementSerializer(serializers.Serializer[Any]):
    site = Sites.row()
    reread = ListField(
        child=IntegerField(),
        help_text="GRIB deliveries whose values were taken at the former position.",
    )


def _placed(site: Site, code: int) -> Response:
    told = {"site": site, "reread": moving.grids_to_reread(site)}
    return Response(PlacementSerializer(told).data, code)


class Move(ForUsers):
    permission = "stations.add_site"

    @operation("move_station", MoveSerializer, PlacementSerializer, 201)
    def post(self, request: Request) -> Response:
        """End the site of that time, and begin a new one. A height left out is unknown."""
        self.require("stations.change_site")
        with writing():
            site = moving.move_station(**self.read(MoveSerializer))
        return _placed(site, status.HTTP_201_CREATED)


class Mend(ForUsers):
    permission = "stations.change_site"

    @operation("mend_position", MendingSerializer, PlacementSerializer)
    def post(self, request: Request, id: int) -> Response:
        """The position was mistyped, for the site's whole period. What is left out stays."""
        with writing():
            site = one(Site.objects.all(), pk=id)
            moving.mend_position(site, **self.read(MendingSerializer))
        return _placed(site, status.HTTP_200_OK)


class ReplacementSerializer(Strict):
    station, time = Code(queryset=Station.objects.all()), moment()
    old, new = (
        serializers.PrimaryKeyRelatedField(
            queryset=Instrument.objects.all(), pk_field=IntegerField()
        )
        for _ in range(2)
    )


class Replace(ForUsers):
    permission = "metadata.add_deployment"

    @operation("replace_instrument", ReplacementSerializer, DeploymentSerializer(many=True), 201)
    def post(self, request: Request) -> Response:
        """The new instrument takes over all that the old one measured there."""
        self.require("metadata.change_deployment")
        with writing():
            begun = moving.replace_instrument(**self.read(ReplacementSerializer))
        return Response(DeploymentSerializer(begun, many=True).data, status.HTTP_201_CREATED)


class Difference(ForUsers):
    permission = "metadata.view_parallelrun"
    _ANSWER = inline_serializer("RunDifference", {"results": ListField(child=DictField())})

    @operation("difference_of_parallel_run", None, _ANSWER)
    def get(self, request: Request, id: int) -> Response:
        """From the stored data, for each kind of series that both sides have."""
        parameters.read_query(request.query_params, [parameters.ONLY_JSON])
        run = one(ParallelRun.objects.all(), pk=id)
        return Response({"results": [each.summary() for each in parallel.difference(run)]})
