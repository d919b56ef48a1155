"""The timeline's events that come from a station's own records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from django.db.models import Model
from django.urls import NoReverseMatch, reverse
from django.utils.translation import gettext as _

from metadata.models import Calibration, Deployment, Maintenance, ParallelRun, StationDetails
from metadata.timeline import Event, moment, timeline_source
from stations.models import Site, Station


def changes_at(station_ids: Iterable[int], *, linked: bool = False) -> dict[int, list[Event]]:
    """What can change a station's readings: sites, instruments, calibrations and maintenance."""
    ids = list(station_ids)
    sites = _by("station_id", Site.objects.filter(station__in=ids))
    deployed = Deployment.objects.filter(station__in=ids)
    deployments = _by("station_id", deployed.select_related("instrument"))
    calibrated = Calibration.objects.filter(instrument__in=deployed.values("instrument"))
    calibrations = _by("instrument_id", calibrated)
    work = _by("station_id", Maintenance.objects.filter(station__in=ids))
    return {
        pk: [
            event._replace(time=moment(event.time), url=page_of(record, pk) if linked else "")
            for record, event in (
                *_moves(sites[pk]),
                *_instruments(deployments[pk]),
                *_calibrations(deployments[pk], calibrations),
                *_maintenance(deployments[pk], work[pk]),
            )
        ]
        for pk in ids
    }


def page_of(record: Any, station_id: int | None = None) -> str:
    """Its own page in the admin, or else its station's."""
    opts = record._meta
    try:
        return reverse(f"admin:{opts.app_label}_{opts.model_name}_change", args=[record.pk])
    except NoReverseMatch:
        return reverse("admin:stations_station_change", args=[station_id or record.station_id])


def _by(name: str, records: Iterable[Any]) -> dict[Any, list[Any]]:
    groups = defaultdict(list)
    for record in records:
        groups[getattr(record, name)].append(record)
    return groups


def _moves(sites: list[Site]) -> Iterator[tuple[Model, Event]]:
    starts = {site.period.lower for site in sites}
    for site in sites:
        if start := site.period.lower:
            yield site, Event(start, _("site"), _("new site: %s") % site.position)
        if (end := site.period.upper) and end not in starts:
            yield site, Event(end, _("site"), _("left the site at %s") % site.position)


def _instruments(deployments: list[Deployment]) -> Iterator[tuple[Model, Event]]:
    """One event for an instrument, however many variables it measures."""
    ending = {(d.period.upper, d.variable_id, d.sensor): d for d in deployments}
    starting = {(d.period.lower, d.variable_id, d.sensor) for d in deployments}
    told: dict[tuple[datetime, str], list[Deployment]] = defaultdict(list)
    for each in deployments:
        start, end = each.period.lower, each.period.upper
        if start:
            told[start, _arrival(each, ending.get((start, each.variable_id, each.sensor)))] += [
                each
            ]
        if end and (end, each.variable_id, each.sensor) not in starting:
            told[end, _("%s removed") % each.instrument] += [each]
    for (time, text), group in told.items():
        yield group[0], Event(time, _("instrument"), text, variables=_variables(group))


def _arrival(new: Deployment, old: Deployment | None) -> str:
    if old is None:
        return _("%s installed") % new.instrument
    if old.instrument_id == new.instrument_id:
        return _("%(name)s: %(what)s") % {"name": new.instrument, "what": _differences(old, new)}
    return _("%(new)s replaced %(old)s") % {"new": new.instrument, "old": old.instrument}


def _calibrations(
    deployments: list[Deployment], calibrations: dict[int, list[Calibration]]
) -> Iterator[tuple[Model, Event]]:
    for instrument, own in _by("instrument_id", deployments).items():
        for each in calibrations.get(instrument, ()):
            if variables := _variables(d for d in own if _includes(d, each.date)):
                text = _("%s calibrated") % own[0].instrument
                if each.correction is not None:
                    text += _(", correction %s") % f"{each.correction:+g}"
                yield each, Event(moment(each.date), _("calibration"), text, variables=variables)


def _maintenance(
    deployments: list[Deployment], work: list[Maintenance]
) -> Iterator[tuple[Model, Event]]:
    """Work that names no instrument of the station concerns every variable."""
    for each in work:
        variables = _variables(d for d in deployments if d.instrument_id == each.instrument_id)
        text = f"{each.get_kind_display()}: {each.description}"
        yield each, Event(moment(each.date), _("maintenance"), text, variables=variables)


def _includes(deployment: Deployment, day: date) -> bool:
    start, end = deployment.period.lower, deployment.period.upper
    return (not start or start.date() <= day) and (not end or day <= end.date())


def _variables(deployments: Iterable[Deployment]) -> tuple[str, ...]:
    return tuple(sorted({each.variable_id for each in deployments}))


def _differences(old: Model, new: Model) -> str:
    changed = (
        f"{field.verbose_name}: {shown(field, old) or '–'} → {shown(field, new) or '–'}"
        for field in new._meta.concrete_fields
        if field.name not in ("id", "period")
        and field.value_from_object(old) != field.value_from_object(new)
    )
    return "; ".join(changed) or _("no change")


def shown(field: Any, record: Model) -> str:
    """A fact in words. Empty where it is not known."""
    fact = getattr(record, field.attname)
    if fact is None or field.choices:
        return str(dict(field.flatchoices).get(fact, fact or ""))
    if isinstance(fact, bool):
        return _("yes") if fact else _("no")
    if hasattr(fact, "lower_inf"):
        return period_in_words(fact)
    if isinstance(fact, dict):
        return "; ".join(f"{name}: {each}" for name, each in fact.items())
    return f"{fact:.10g}" if isinstance(fact, float) else "" if fact == [] else str(fact)


def in_words(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(":00").removesuffix(" 00:00")


def period_in_words(period: Any) -> str:
    start, end = (time and in_words(time) for time in (period.lower, period.upper))
    words = [_("from %s") % start] * bool(start) + [_("until %s") % end] * bool(end)
    return " ".join(words) or _("always")


@timeline_source
def opening_and_closing(station: Station) -> Iterator[Event]:
    for day, text in ((station.opened, _("opened")), (station.closed, _("closed"))):
        if day:
            yield Event(moment(day), _("station"), text, page_of(station))


@timeline_source
def changes(station: Station) -> list[Event]:
    return changes_at([station.pk], linked=True)[station.pk]


@timeline_source
def descriptions(station: Station) -> Iterator[Event]:
    states: list[Any] = [None, *StationDetails.objects.filter(station=station)]
    for old, new in pairwise(states):
        if new.period.lower:
            text = (
                _differences(old, new) if old else _("described as %s") % new.get_status_display()
            )
            yield Event(new.period.lower, _("description"), text, page_of(new))


@timeline_source
def observers(station: Station) -> Iterator[Event]:
    for each in station.observers.all():
        yield from _ends(each, _("observer"), _("%s began") % each, _("%s left") % each)


@timeline_source
def obstacles(station: Station) -> Iterator[Event]:
    for each in station.obstacles.all():
        size = {"name": each.name, "height": each.height, "distance": each.distance}
        name = _("%(name)s, %(height)g m high at %(distance)g m") % size
        yield from _ends(each, _("obstacle"), name, _("no longer: %s") % name)


@timeline_source
def parallel_runs(station: Station) -> Iterator[Event]:
    runs = ParallelRun.objects
    for run in runs.filter(station=station) | runs.filter(new_station=station):
        for event in _ends(run, _("parallel run"), _("began"), _("ended")):
            yield event._replace(variables=(run.variable_id,))


def _ends(record: Any, kind: str, began: str, ended: str) -> Iterator[Event]:
    for time, text in ((record.period.lower, began), (record.period.upper, ended)):
        if time:
            yield Event(time, kind, text, page_of(record))
