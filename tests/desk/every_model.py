"""A row of every model that has a page, around one station."""

from datetime import date, timedelta

from django.contrib.auth.models import Group, User
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django_celery_beat.models import IntervalSchedule, PeriodicTask

from forecasting import models as forecasting
from forecasting.correction import correct_all
from ingest import models as ingest
from metadata import inspecting
from metadata import models as metadata
from qc import models as qc
from stations.keys import add_key
from stations.models import Delivery, Network, Series, Station, Variable
from tests.floods.records import put
from tests.forecasting.records import load
from tests.using import STATION_HEADER, at, command, hourly, review, send, stamp

DAY = date(2024, 3, 1)


def add_one_of_everything(code):
    user = User.objects.create_user(code)
    user.groups.add(Group.objects.create(name=code))
    network = Network.objects.create(code=code)
    send(f"{STATION_HEADER}{code},Alto {code},4.{ord(code)},-74,2500,UTC\n")
    Station.objects.filter(code=code).update(network=network)
    station = Station.objects.get(code=code)
    variable = Variable.objects.create(code=f"own_{code.lower()}", label=code)
    send(hourly([12, 95, 13, 96, "what"], code))
    send(f"station,time,pressure,variable,value\n{code},{stamp(12)},500,air_temperature,-6\n")
    review(user, "reject", 1, station=code)
    key, _secret = add_key(code, [station], "tests")
    Delivery.objects.create(content=b"one line", size=8, user=user, key=key, state="refused")
    _set_up(station, variable)
    _judge(station, user)
    _describe(station, variable)
    _forecast(station)


def _set_up(station, variable):
    code = station.code
    interval = IntervalSchedule.objects.create(every=ord(code), period="days")
    PeriodicTask.objects.create(name=code, task=code, interval=interval)
    ingest.Mapping.objects.create(name=code, text="")
    download = ingest.GfsDownload.objects.create(name=code, network=station.network)
    download.runs.create(issued=at(0), leads=[3])
    profile = qc.Profile.objects.create(name=code.lower())
    profile.changes.create(rule="I1", severity=3, station=station, variable=variable, reason="So")


def _judge(station, user):
    series = Series.objects.get(station=station, aloft=False)
    series.events.create(kind="jump", date=DAY, until=DAY, size=2, significance=9, neighbours=[])
    series.queries.create(first=at(0), last=at(0), question="Was it so?", user=user)
    qc.Watch.objects.update_or_create(
        station=station, defaults={"state": "silent", "last_heard": at(3)}
    )
    qc.Expectation.objects.create(station=station, series=series, every="1h")
    qc.Recipient.objects.create(address="desk@example.org", station=station)
    qc.Message.objects.create(address="desk@example.org", subject="Hi", body="Hi", error="Down")
    station.period_reviews.create(
        variable=series.variable, first=at(0), last=at(1), kind="suspect", reason="So", user=user
    )


def _describe(station, variable):
    code, air = station.code, "air_temperature"
    instrument = metadata.Instrument.objects.create(model="PT100", serial_number=code)
    instrument.deployments.create(station=station, variable_id=air)
    instrument.calibrations.create(date=DAY, standard="Bath")
    station.maintenance.create(instrument=instrument, date=DAY, kind="corrective", description="So")
    period = DateTimeTZRange(at(0), at(9))
    metadata.ParallelRun.objects.create(
        station=station, variable_id=air, period=period, new_sensor="new"
    )
    station.states.create()
    station.obstacles.create(name="Tree", distance=9, height=9)
    station.observers.create(name="Observer")
    metadata.NetworkDetails.objects.create(network=station.network)
    metadata.Accuracy.objects.create(variable=variable, amount=1)
    checklist = metadata.Checklist.objects.create(name=code)
    checklist.items.create(question="The screen is clean")
    for day in (DAY, DAY + timedelta(days=1)):  # The first is signed, and the second a draft.
        visit = metadata.Inspection(station=station, date=day, inspector="Inspector")
        inspecting.start(visit, checklist).answers.update(result="passed")
        inspecting.judge(
            metadata.Comparison(inspection=visit, variable_id=air, reading=15, standard=12)
        )
        if day == DAY:
            inspecting.sign(visit, "Inspector")
    station.actions.create(description="Mow", owner="Observer", due=DAY)
    metadata.Attachment.objects.create(
        station=station, inspection=visit, name="a.txt", media_type="text/plain", content=b"a"
    )
    audit = metadata.Audit.objects.create()
    station.audit_findings.create(kind="own", key=code, message="Odd", url="/", found_in=audit)


def _forecast(station):
    code = station.code
    load(Station.objects.create(code=f"{code}-model", timezone="UTC"), 5)
    correct_all()
    put(f"{code}-out", "discharge", range(3), [1, 2, 3])
    put(f"{code}-rain", "precipitation", range(3), [0, 1, 0], "1h")
    places = ("--outlet", f"{code}-out", "--gauge", f"{code}-rain", "--level", "Red=20")
    command("basin", "add", code, *places, "--area", 50, "--step", "1h", "--leads", "1")
    basin = forecasting.Basin.objects.get(code=code)
    basin.outlet.rating_curves.create(table=[[0, 0], [1, 5], [2, 20]], lowest=0, highest=2)
    basin.levels.create(name="Bank", stage=1)
    basin.alerts.create(
        level=basin.levels.get(name="Red"),
        name="Red",
        threshold=20,
        issued=at(0),
        chance=1,
        passed_at=at(0),
    )
    curve = station.rating_curves.create(table=[[0, 0], [1, 5], [2, 20]], lowest=0, highest=2)
    curve.gaugings.create(stage=1, flow=5)
    lake = Station.objects.create(code=f"{code}-lake", timezone="UTC")
    forecasting.Reservoir.objects.create(
        station=lake, outflow_station=station, table=[[0, 0], [1, 5e6], [2, 2e7]]
    )
