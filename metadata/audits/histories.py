"""Holes in a station's history, and data that its history does not account for."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import Any

from metadata.audits.registry import Fault, Survey, audit_check
from metadata.models import Deployment, Inspection, ParallelRun, StationDetails
from metadata.timeline import moment
from stations import bulk, values
from stations.catalogue import Statistic
from stations.flags import Flag
from stations.languages import Words, joined
from stations.languages import gettext_later as _
from stations.models import Identifier, Observation, Series

LEEWAY = timedelta(days=2)  # A date's value is timed at its end, in UTC.
PARALLEL_WITHIN = timedelta(days=31)
# These always have an instrument. Others, such as the dew point, may be worked out.
_MEASURED = (
    "air_temperature",
    "relative_humidity",
    "station_pressure",
    "wind_speed",
    "wind_direction",
    "precipitation",
    "evaporation",
    "sunshine_duration",
    "global_radiation",
    "stage",
)


def _reported(**where: Any) -> Observation | None:
    """A month's value is timed at its end, which may be weeks after the last reading."""
    reported = Observation.objects.filter(**where).exclude(flag=Flag.MISSING)
    return reported.exclude(series__period="1mo").order_by("time").first()


def _histories(survey: Survey) -> Iterator[list[Any]]:
    """Each run of records that follow one another: sites, descriptions, a sensor's instruments."""
    yield from (list(station.sites.all()) for station in survey.stations.values())
    yield from (
        list(its) for _key, its in groupby(StationDetails.objects.all(), lambda r: r.station_id)
    )
    deployments = groupby(
        Deployment.objects.all(), lambda d: (d.station_id, d.variable_id, d.sensor)
    )
    yield from (list(its) for _key, its in deployments)


@audit_check
def nothing_recorded(survey: Survey) -> Iterator[Fault]:
    """One finding for a network, in place of one for each of its stations."""
    kinds = {
        "instruments": (Deployment.objects.all(), _("No instrument is recorded at %s.")),
        "descriptions": (StationDetails.objects.all(), _("No description is recorded for %s.")),
        "inspections": (Inspection.objects.all(), _("No inspection is recorded at %s.")),
        "wigos": (
            Identifier.objects.filter(scheme="wigos"),
            _("No WIGOS identifier is recorded for %s."),
        ),
    }
    for part, (records, message) in kinds.items():
        having = set(records.values_list("station__network", flat=True))
        for network, stations in survey.networks.items():
            if (network and network.pk) not in having:
                told = {"network": network, "count": len(stations)}
                whose = (
                    _("the %(count)s stations of %(network)s")
                    if network
                    else _("the %(count)s stations that are in no network")
                )
                yield Fault(None, message % (whose % told), None, part, network)


@audit_check
def history_gap(survey: Survey) -> Iterator[Fault]:
    for records in _histories(survey):
        for old, new in pairwise(records):
            if old.period.upper < new.period.lower:
                told = {
                    "what": old._meta.verbose_name,
                    "first": old.period.upper.date(),
                    "last": new.period.lower.date(),
                }
                message = _("No %(what)s is recorded from %(first)s to %(last)s.") % told
                yield Fault(survey.stations[old.station_id], message, new)


@audit_check
def data_while_closed(survey: Survey) -> Iterator[Fault]:
    with_data = set(Series.objects.values_list("station", flat=True))
    end = bulk.to_datetime(values.LATEST)
    spells: list[tuple[Any, int, datetime, datetime]] = [
        (None, pk, moment(station.closed) + LEEWAY, end)
        for pk, station in survey.stations.items()
        if station.closed
    ]
    for state in StationDetails.objects.filter(status=StationDetails.Status.CLOSED):
        first = state.period.lower or bulk.to_datetime(values.EARLIEST)
        spells.append((state, state.station_id, first + LEEWAY, state.period.upper or end))
    for record, pk, first, last in spells:
        if pk in with_data and (
            value := _reported(series__station=pk, time__gt=first, time__lt=last)
        ):
            message = _("It is on record as closed, yet has data from %s.") % value.time.date()
            yield Fault(survey.stations[pk], message, record)


@audit_check
def data_without_instrument(survey: Survey) -> Iterator[Fault]:
    """Only in networks that record instruments, and once for each station."""
    periods = defaultdict(list)
    for each in Deployment.objects.all():
        periods[each.station_id, each.variable_id, each.sensor].append(each.period)
    networks = {survey.stations[pk].network_id for pk, _variable, _sensor in periods}
    uncovered: dict[int, dict[str, Words]] = defaultdict(dict)
    measured = Series.objects.filter(
        aloft=False, variable__in={*_MEASURED, *(key[1] for key in periods)}
    )
    for series in (
        measured.exclude(statistic=Statistic.CODE).select_related("variable") if periods else ()
    ):
        if survey.stations[series.station_id].network_id in networks:
            outside = Observation.objects.filter(series=series).exclude(flag=Flag.MISSING)
            for period in periods.get((series.station_id, series.variable_id, series.sensor), ()):
                ends = {
                    "time__gte": period.lower,
                    "time__lte": period.upper and period.upper + LEEWAY,
                }
                inside = {name: end for name, end in ends.items() if end}
                outside = outside.exclude(**inside) if inside else outside.none()
            if outside.exists():
                name = joined(" ", filter(None, (series.variable, series.sensor)))
                uncovered[series.station_id][str(name)] = name
    for pk, names in uncovered.items():
        message = _("It has data from when no instrument is recorded: %s.")
        yield Fault(survey.stations[pk], message % joined(", ", map(names.get, sorted(names))))


@audit_check
def no_parallel_run(survey: Survey) -> Iterator[Fault]:
    runs = defaultdict(list)
    for run in ParallelRun.objects.all():
        runs[run.station_id].append(run)
    for records in _histories(survey):
        for old, new in pairwise(records):
            time, variable = new.period.lower, getattr(new, "variable_id", None)
            if isinstance(new, StationDetails):
                continue
            is_change = (
                new.instrument_id != old.instrument_id if variable else new.position != old.position
            )
            is_covered = any(
                variable in (None, run.variable_id)
                and (run.period.lower or time) <= time + PARALLEL_WITHIN
                and (run.period.upper or time) >= time - PARALLEL_WITHIN
                for run in runs[new.station_id]
            )
            if is_change and not is_covered:
                told = {"date": time.date(), "variable": variable and new.variable}
                message = (
                    _("Its instrument for %(variable)s changed on %(date)s with no parallel run.")
                    if variable
                    else _("It moved on %(date)s with no parallel run.")
                )
                yield Fault(survey.stations[new.station_id], message % told, new)
