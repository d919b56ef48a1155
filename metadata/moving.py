"""Guided changes to a station. Each is one transaction, and refuses with a ValidationError."""

from datetime import date, datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from metadata.models import Deployment, Instrument, StationDetails
from metadata.timeline import moment
from stations import signals, values
from stations.models import Delivery, Site, Station

POSITION = ("latitude", "longitude", "elevation", "barometer_height")
_LONGEST_LEAD = timedelta(days=46)  # ECMWF's extended range


@transaction.atomic
def move_station(station: Station, time: date, **position: float | None) -> Site:
    """Ends the site of that time, and gives the new one. A height left out is unknown."""
    time = moment(time)
    values.lock_stations([station.pk])
    if position.get("latitude") is None or position.get("longitude") is None:
        raise ValidationError(_("Give the latitude and longitude of the new site."))
    old = station.sites.filter(period__contains=time).first()
    if old and all(getattr(old, name) == position.get(name) for name in POSITION):
        raise ValidationError(_("The station already stood there. Give the new position."))
    if old and old.period.lower == time:
        raise ValidationError(_("A site already begins then. Mend its position instead."))
    signals.site_changing.send(Site, station=station)
    new = Site(station=station, period=_make_room(station.sites.all(), time), **position)
    _save(new)
    signals.site_changed.send(Site, station=station)
    return new


@transaction.atomic
def mend_position(site: Site, **position: float | None) -> Site:
    """The station never stood where it was said to. What is left out stays as it is."""
    values.lock_stations([site.station_id])
    if site.pk:
        site.refresh_from_db()
    if all(getattr(site, name) == said for name, said in position.items()):
        raise ValidationError(_("This is the position on record. Change what was mistyped."))
    signals.site_changing.send(Site, station=site.station)
    _save(site, **position)
    signals.site_changed.send(Site, station=site.station)
    return site


@transaction.atomic
def replace_instrument(
    station: Station, old: Instrument, new: Instrument, time: date
) -> list[Deployment]:
    """The new one, saved here if need be, takes over every variable with the same set-up."""
    time = moment(time)
    values.lock_stations([station.pk])
    if new == old:
        raise ValidationError(_("The new instrument is the old one. Choose another."))
    deployments = list(station.deployments.filter(instrument=old, period__contains=time))
    if not deployments:
        raise ValidationError(_("%s was not at this station then. Check the date.") % old)
    if any(each.period.lower == time for each in deployments):
        raise ValidationError(_("%s was installed just then. Edit its deployment instead.") % old)
    if new.pk is None:
        new.full_clean()
        new.save()
    for each in deployments:
        period = _make_room(Deployment.objects.filter(pk=each.pk), time)
        _save(each, pk=None, instrument=new, period=period)
    return deployments


@transaction.atomic
def change_description(station: Station, time: date, **facts: Any) -> StationDetails:
    """What is left out carries over from the description of that time."""
    time = moment(time)
    values.lock_stations([station.pk])
    state = station.states.filter(period__contains=time).first() or StationDetails(station=station)
    if state.pk and all(getattr(state, name) == said for name, said in facts.items()):
        raise ValidationError(_("This is how the station was already described then."))
    if state.period.lower != time:
        facts |= {"pk": None, "period": _make_room(station.states.all(), time)}
    _save(state, **facts)
    return state


def grids_to_reread(site: Site) -> list[int]:
    """The GRIB deliveries that may hold values for its period, taken at another position."""
    grids = Delivery.objects.filter(format__contains="GRIB", state=Delivery.State.STORED)
    if site.period.lower:
        grids = grids.exclude(last_issued__lt=site.period.lower - _LONGEST_LEAD)
    if site.period.upper:
        grids = grids.exclude(first_issued__gte=site.period.upper)
    return list(grids.order_by("pk").values_list("pk", flat=True))


def _make_room(records: QuerySet[Any], time: datetime) -> DateTimeTZRange:
    """End the record of that time. The new one lasts as it would have, or until the next."""
    if current := records.filter(period__contains=time).first():
        end = current.period.upper
        _save(current, period=DateTimeTZRange(current.period.lower, time))
        return DateTimeTZRange(time, end)
    following = records.filter(period__startswith__gt=time).order_by("period").first()
    return DateTimeTZRange(time, following.period.lower if following else None)


def _save(record: Any, **facts: Any) -> None:
    for name, fact in facts.items():
        setattr(record, name, fact)
    record._state.adding = record.pk is None
    record.full_clean(exclude=["period"], validate_constraints=False)
    record.save()
