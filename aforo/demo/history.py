"""The invented stations' instruments and inspections, with a few things left for the audit."""

from datetime import date, datetime, timedelta

from django.db.backends.postgresql.psycopg_any import DateTimeTZRange

from aforo.demo import decay, network
from metadata import inspecting, moving
from metadata.models import (
    Answer,
    Checklist,
    Comparison,
    Inspection,
    Instrument,
    Maintenance,
    StationDetails,
)
from metadata.timeline import moment
from stations.authors import entered_by
from stations.models import Series, Station

_AUTHOR, _YEAR = "aforo demo", timedelta(days=365)
_INSTRUMENTS = {  # model: its height, and what it measures
    "thermohygrometer": (2, ("air_temperature", "relative_humidity")),
    "barometer": (1.5, ("station_pressure",)),
    "anemometer": (10, ("wind_speed", "wind_direction")),
    "rain gauge": (1, ("precipitation",)),
}
MOVED, OVERDUE, SHADED = "SYN-04", "SYN-20", "SYN-11"


def record_history(now: datetime) -> None:
    today, manned = now.date(), network.stations()["manned"]
    stations = Station.objects.filter(code__in=manned.index).in_bulk(field_name="code")
    with entered_by(user=_AUTHOR):
        for number, (code, station) in enumerate(sorted(stations.items())):
            station.opened = today - (8 + number) * _YEAR
            station.save()
            _equip(station, station.opened, today, manned[code])
            days = 260 if code == OVERDUE else 90 + 4 * number
            _inspect(station, today - timedelta(days=days), manned[code])
        _plant_changes(stations, now)
        for series in Series.objects.exclude(station__code__in=manned.index):  # of the basins
            gauge = _instrument(f"{series.variable_id} gauge", series.station.code)
            gauge.save()
            gauge.deployments.create(station=series.station, variable=series.variable)


def _equip(station: Station, opened: date, today: date, is_manned: bool) -> None:
    since = DateTimeTZRange(moment(opened), None)
    operation = StationDetails.Operation.MANNED if is_manned else StationDetails.Operation.AUTOMATIC
    station.states.create(period=since, operation=operation, surroundings="Open grass (synthetic)")
    if is_manned:
        station.observers.create(period=since, name=f"Observer of {station.code}")
    for model, (height, variables) in _INSTRUMENTS.items():
        instrument = _instrument(model, station.code)
        instrument.save()
        calibrated = today - timedelta(days=200)
        instrument.calibrations.create(
            date=calibrated, standard="Travelling standard", next_due=calibrated + 2 * _YEAR
        )
        for variable in variables:
            station.deployments.create(
                instrument=instrument, variable_id=variable, period=since, height=height
            )


def _instrument(model: str, serial_number: str) -> Instrument:
    return Instrument(maker="Synthetic", model=model, serial_number=serial_number)


def _inspect(station: Station, day: date, is_manned: bool, barometer_error: float = 0.1) -> None:
    checklist = Checklist.objects.order_by("pk")[0 if is_manned else 1]
    visit = inspecting.start(Inspection(station=station, date=day, inspector=_AUTHOR), checklist)
    visit.answers.update(result=Answer.Result.PASSED)
    site = station.latest_site
    pressure = round(1013 * (1 - ((site and site.elevation) or 0) / 44_330) ** 5.255, 1)
    reading = round(pressure + barometer_error, 1)
    inspecting.judge(
        Comparison(
            inspection=visit, variable_id="station_pressure", reading=reading, standard=pressure
        )
    )
    inspecting.sign(visit, _AUTHOR)


def _plant_changes(stations: dict[str, Station], now: datetime) -> None:
    today, jumping, moved = now.date(), stations[decay.JUMPING], stations[MOVED]
    old = jumping.deployments.get(variable="air_temperature").instrument
    day = (now - decay.JUMP_AGE).date()
    moving.replace_instrument(jumping, old, _instrument(old.model, "spare"), day)
    jumping.maintenance.create(
        date=day,
        instrument=old,
        kind=Maintenance.Kind.CORRECTIVE,
        description="Replaced after a storm",
    )
    _inspect(stations[decay.DRIFTING], today - timedelta(days=1), False, decay.DRIFT_HPA)
    stations[SHADED].obstacles.create(name="Eucalyptus", distance=14, height=12, bearing=80)

    site, since = moved.sites.get(), moment(today - 5 * _YEAR)
    assert site.latitude
    position = {name: getattr(site, name) for name in moving.POSITION}
    moved.sites.update(period=DateTimeTZRange(since, None))
    moved.sites.create(
        period=DateTimeTZRange(None, since),
        **position | {"latitude": round(site.latitude + 0.02, 2)},
    )
