import pytest
from django.contrib.auth.models import User
from django.core.cache import caches
from django.db import transaction

from qc.models import Finding
from stations.models import Series
from tests.api.clients import MINE, THEIRS, bearer, key_for
from tests.using import add_stations, at, hourly, review, send, stamp


@pytest.fixture(autouse=True)
def _no_counts():
    caches["api"].clear()


@pytest.fixture(scope="module")
def _two_stations(django_db_setup, django_db_blocker):
    """Each has values, findings, a review and an ascent. The other's values end in .37."""
    with django_db_blocker.unblock(), transaction.atomic():
        add_stations(MINE, THEIRS)
        reviewer = User.objects.create_user("the-reviewer")
        for code, end in ((MINE, ".5"), (THEIRS, ".37")):
            temperatures = [f"{value}{end}" for value in (12, 13, 95, 14)]
            rain = f"{code},2024-03-01,precipitation,3{end}\n"
            send(hourly([*temperatures, "NA"], code) + rain)
            levels = (
                f"{code},{stamp(12)},{p},air_temperature,-{n}{end}\n"
                for n, p in enumerate((600, 550, 500), 1)
            )
            send("station,time,pressure,variable,value\n" + "".join(levels))
            review(reviewer, "correct", 2, corrected=float(f"13{end}"), station=code)
        series = Series.objects.get(station__code=MINE, variable="air_temperature", aloft=False)
        Finding.objects.create(
            **{"series": series, "time": at(1), "rule": "S3", "level": 3, "flag": 3},
            **{"wording": "unknown", "numbers": {THEIRS: 13.37}, "estimate": 13.37},
        )
        yield
        transaction.set_rollback(True)


@pytest.fixture
def record(_two_stations, db):
    pass


@pytest.fixture
def station(record):
    return bearer(key_for(MINE))
