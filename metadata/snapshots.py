"""What a station was at a moment."""

from datetime import date, datetime
from typing import Any

from django.db.models import Model, Q, QuerySet

from metadata.models import Calibration, Deployment, StationDetails
from metadata.timeline import moment
from stations.models import Station


def existing_at(stations: QuerySet[Station], time: date) -> QuerySet[Station]:
    """A station exists on the days that it opened and closed. An unknown date is no limit."""
    time = moment(time)
    absent = StationDetails.objects.filter(
        period__contains=time,
        status__in=(StationDetails.Status.PLANNED, StationDetails.Status.CLOSED),
    )
    outside = Q(opened__gt=time.date()) | Q(closed__lt=time.date())
    return stations.exclude(outside).exclude(pk__in=absent.values("station"))


def as_of(station: Station, time: date) -> dict[str, Any]:
    """Ready for JSON. A date stands for its start in UTC."""
    time = moment(time)
    then = {"period__contains": time}
    site, state = station.sites.filter(**then).first(), station.states.filter(**then).first()
    deployments = station.deployments.filter(**then).select_related("instrument")
    return {
        "station": station.code,
        "name": station.name,
        "at": _plain(time),
        "existed": existing_at(Station.objects.filter(pk=station.pk), time).exists(),
        "opened": _plain(station.opened),
        "closed": _plain(station.closed),
        "network": station.network.code if station.network else None,
        "timezone": station.timezone,
        "identifiers": [str(each) for each in station.identifiers.order_by("scheme", "value")],
        "site": site and _facts(site),
        "description": state and _facts(state),
        "deployments": [_deployment(each, time) for each in deployments],
        "obstacles": [_facts(each) for each in station.obstacles.filter(**then)],
        "observers": [_facts(each) for each in station.observers.filter(**then)],
    }


def last_calibration(deployment: Deployment, time: datetime) -> Calibration | None:
    return deployment.instrument.calibrations.filter(date__lte=time.date()).last()


def _deployment(deployment: Deployment, time: datetime) -> dict[str, Any]:
    calibration = last_calibration(deployment, time)
    return _facts(deployment) | {
        "instrument": _facts(deployment.instrument),
        "calibration": calibration and _facts(calibration),
    }


def _facts(record: Model) -> dict[str, Any]:
    facts = {f.name: _plain(f.value_from_object(record)) for f in record._meta.concrete_fields}
    facts.pop("station", None)
    if period := facts.pop("period", None):
        facts |= {"from": _plain(period.lower), "until": _plain(period.upper)}
    return facts


def _plain(fact: Any) -> Any:
    return fact.isoformat().replace("+00:00", "Z") if isinstance(fact, date) else fact
