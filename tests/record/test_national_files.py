"""National files, from the delivery to the export."""

import pytest

from stations.flags import Qualifier
from stations.models import Station
from tests.readers.national.samples import SAMPLES
from tests.readers.reading import read
from tests.realdata import DATA, needs_real_data
from tests.using import export, send


@pytest.mark.django_db
def test_each_service_keeps_its_own_day_and_its_stations():
    for name in ("dhime-new.csv", "conagua-old.txt", "bdmep-daily.csv", "ghcn.csv"):
        send(SAMPLES[name], name)
    for name in ("ideam-catalogue.csv", "conagua-catalogue.csv", "ghcnd-stations.txt"):
        send(SAMPLES[name], name)
    stored = export("observations").query("variable == 'precipitation' and value > 10")
    assert sorted(stored[["station", "date", "time"]].fillna("").itertuples(index=False)) == [
        ("21999010", "2020-03-13", "2020-03-14T12:00:00Z"),  # 07:00 in Bogotá
        ("3999", "1990-02-03", "1990-02-04T15:00:00Z"),  # 08:00 in Baja California Sur
        ("83999", "2018-03-14", "2018-03-14T12:00:00Z"),
        ("MXN00099999", "1990-02-02", "1990-02-03T00:00:00Z"),
        ("MXN00099999", "1990-02-05", "1990-02-06T00:00:00Z"),
    ]
    assert Station.objects.count() == 7
    assert Station.objects.get(code="MXN00099999").latest_site.latitude == 27.125


def real(path):
    return read((DATA / "files" / path).read_bytes())


@needs_real_data
@pytest.mark.parametrize(
    ("path", "answers"),
    [
        ("ideam/descargaDhime.csv", {"precipitation": (10_869, 41_128.6)}),
        ("ideam/dhime-rain.zip", {"precipitation": (70_311, 81_042.7)}),
        ("ideam/dhime-flow.csv", {"discharge": (6472, 9_511_587)}),
        (
            "conagua/3174.txt",
            {
                "precipitation": (11_838, 2710.8),
                "air_temperature_max": (11_646, None),
                "air_temperature_min": (11_825, None),
            },
        ),
        ("conagua/01001-new-layout.txt", {"air_temperature_max": (3, 60.4)}),
        (
            "inmet/A701-2023.CSV",
            {"air_temperature": (8548, 8548 * 21.187), "precipitation": (None, 1743.6)},
        ),
    ],
)
def test_known_counts_and_sums(path, answers):
    reading = real(path)
    assert not reading.problems
    for variable, (count, total) in answers.items():
        values = reading.observations.query(f"variable == '{variable}'")["value"]
        assert count in (None, values.count())
        assert total in (None, pytest.approx(values.sum(), rel=2e-5))


@needs_real_data
@pytest.mark.parametrize(
    ("path", "qualifier", "count"),
    [
        ("ideam/dhime-flow.csv", Qualifier.ESTIMATED, 1609),
        ("ghcn/USC00411885.dly", Qualifier.FLAGGED_AT_SOURCE, 18),
    ],
)
def test_known_qualifiers(path, qualifier, count):
    assert (real(path).observations["qualifiers"] & qualifier.value > 0).sum() == count


@needs_real_data
@pytest.mark.parametrize(
    ("path", "count"), [("ideam/CNE_IDEAM.xls", 4502), ("conagua/catalogue.csv", 5404)]
)
def test_whole_catalogues(path, count):
    assert len({row.code for row in real(path).stations if row.latitude is not None}) == count
