"""No damage to a valid file makes Aforo fail, or leaves a delivery half stored.

MUTATIONS=50 tries more than CI has time for.
"""

import gzip
import os
import random

import pytest

from forecasting.models import Forecast
from stations.models import Delivery, Observation, Series, SoundingLevel, Station
from tests.readers import ascents, table_samples
from tests.readers.national import samples as national
from tests.readers.national.test_any_format import mutated
from tests.readers.wis import samples as wis
from tests.record.test_archives import FILES, zipped
from tests.using import add_stations, hourly, send, stamp, take_back, undone

pytestmark = pytest.mark.django_db
MUTATIONS = int(os.environ.get("MUTATIONS", 2))
IN_MARCH = {"month": "2024-03"}
OWN = {
    "long.csv": (hourly([10, 11, 12]), {}),
    "totals.csv": (hourly([10, 11, 0, 2], variable="precipitation_counter"), {}),
    "items.json": (f'[{{"station": "A", "time": "{stamp(0)}", "stage": 1.5, "dew_point": 9}}]', {}),
    "forecasts.csv": (
        f"station,model,issued,valid,variable,value\nA,gfs,{stamp(0)},{stamp(24)},dew_point,9\n"
        * 2,
        {},
    ),
    "synop.txt": ("AAXX 01001 80001 32560 20503 10150 20120 333 10210=\n" * 2, IN_MARCH),
    "temp.txt": (ascents.under("USCO01 SKBO 011200", ascents.C), IN_MARCH),
    "igra.txt": (ascents.igra(), {}),
}
SAMPLES = {
    **{name: (text.encode(), options) for name, (text, options) in OWN.items()},
    **{name: (content, {}) for name, content in (national.SAMPLES | wis.samples()).items()},
    **table_samples.SAMPLES,
    "files.zip": (zipped(FILES), {}),
    "long.csv.gz": (gzip.compress(hourly([10, 11]).encode(), mtime=0), {}),
}


def sizes():
    reported = Observation.objects.filter(revision__gte=0).count()
    values = reported + SoundingLevel.objects.count() + Forecast.objects.count()
    return values, Station.objects.count(), Series.objects.count()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_stored_as_counted_or_not_at_all(name):
    add_stations("A", "80001")
    (content, options), chance, before = SAMPLES[name], random.Random(name), sizes()
    for turn in range(MUTATIONS):
        with undone():
            outcome = send(mutated(content, chance), name, **{"timezone": "UTC"} | options)
            delivery, (values, stations, _) = Delivery.objects.latest("pk"), sizes()
            assert delivery.state != Delivery.State.FAILED, outcome.error
            if outcome.error:
                assert sizes() == before
                continue
            listed = (stations - before[1]) * ("stations" in outcome.kind)
            assert outcome.fates["new"] == values + listed
            if turn % 2:
                take_back(delivery)
                assert sizes() == before
