"""`aforo ingest` and `aforo export`."""

import gzip
import io
import json
import zipfile

import pytest
from django.core.management import CommandError, call_command

from stations.models import Delivery, Observation, Series, Station
from tests.using import HEADER, add_stations, command, export, hourly, send, stamp

pytestmark = pytest.mark.django_db
GOOD = f"A,{stamp(0)},air_temperature,12.5"


@pytest.fixture(autouse=True)
def stations(db):
    add_stations("A", "B")


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, hourly([1]))
    return content.getvalue()


BAD_FILES = {
    "cut zip": (zipped("a.csv")[:-30], "cut short", "again"),
    "empty": (b"", "is empty", "saved or downloaded"),
    "blank": (b"\xef\xbb\xbf \r\n", "is empty", "saved or downloaded"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "is a picture", "Send a CSV"),
    "binary": (bytes(range(256)) * 4, "not text", "Send a CSV"),
    "workbook": (zipped("xl/workbook.xml", "xl/styles.xml"), "workbook", "as CSV"),
    "cut gzip": (gzip.compress(hourly([1] * 99).encode())[:-20], "cut short", "again"),
    "prose": (b"Dear colleagues,\nthe data follows.\n", "not recognised", "station,time"),
    "header alone": (HEADER, "no data", "exported in full"),
    "no value column": (
        "station,time,variable\nA,2024-03-01T00:00Z,stage\n",
        'column named "value"',
        "need",
    ),
    "no station column": (
        "time,stage\n2024-03-01T00:00Z,1\n",
        'column named "station"',
        "--station",
    ),
    "no longitude": ("station,name,latitude\nC,Alto,4\n", 'column named "longitude"', "need"),
    "no model": (
        "station,issued,valid,variable,value\nA,1,2,stage,3\n",
        'column named "model"',
        "need",
    ),
    "unknown unit": (
        f"station,time,variable,value,unit\n{GOOD},K\nA,{stamp(1)},air_temperature,9,furlongs\n",
        'Line 3: "furlongs" is not a known unit',
        "°C, K, °F",
    ),
    "no month": ("AAXX 01001 80901 32560 20503 10150=\n", "month", "--month YYYY-MM"),
    "day or month": (HEADER + "A,03/04/2024 10:00,stage,1\n", "day or the month", "--date-order"),
    "nothing readable": (
        HEADER + "A,yesterday,stage,1\n",
        '"yesterday" is not a time',
        "Write it as",
    ),
}


@pytest.mark.parametrize(("content", "cause", "remedy"), BAD_FILES.values(), ids=BAD_FILES)
def test_bad_input_is_refused_with_its_cause_and_remedy(tmp_path, capsys, content, cause, remedy):
    path = tmp_path / "bad"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(SystemExit) as stop:
        call_command("ingest", path)
    out, said = capsys.readouterr()
    assert (stop.value.code, out) == (1, "")
    assert cause in said
    assert remedy in said
    assert (Observation.objects.count(), Series.objects.count(), Station.objects.count()) == (
        0,
        0,
        2,
    )
    assert Delivery.objects.latest("pk").state == "refused"


def test_a_file_that_cannot_be_opened_does_not_stop_the_others(tmp_path, capsys):
    (tmp_path / "good.csv").write_text(HEADER + GOOD)
    with pytest.raises(SystemExit):
        call_command("ingest", tmp_path / "absent.csv", tmp_path / "good.csv")
    assert "No such file" in capsys.readouterr().err
    assert Observation.objects.count() == 1


def test_a_dry_run_reports_as_json_and_stores_nothing(tmp_path):
    (tmp_path / "a.csv").write_text(hourly([12.5, 99, "x"]))
    report = json.loads(command("ingest", tmp_path / "a.csv", "--dry-run", "--json")[0])
    assert (report["counts"]["new"], report["flags"]) == (2, {"good": 1, "wrong": 1})
    assert report["problems"][0]["line"] == 4
    assert (Observation.objects.count(), Delivery.objects.count()) == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("ingest", "a.csv", "--timezone", "Bogota"), "America/Bogota"),
        (("export", "observations", "--station", "Z"), "no station Z"),
        (("export", "observations", "--variable", "heat"), "no variable heat"),
        (("qc", "--from", "March"), "not a time"),
    ],
)
def test_a_bad_option_is_explained(arguments, says):
    with pytest.raises(CommandError, match=says):
        command(*arguments)


@pytest.mark.parametrize(
    ("what", "columns"),
    [
        ("stations", "station,name,latitude,longitude,elevation,timezone"),
        (
            "observations",
            "station,time,date,variable,period,sensor,value,reported,qc1,qc2,qc3,flag",
        ),
        ("findings", "station,time,variable,rule,flag,message"),
        ("soundings", "station,time,pressure,variable,value,flag"),
        ("forecasts", "station,model,issued,valid,variable,period,value,corrected,low,high"),
    ],
)
def test_exports_begin_with_their_promised_columns(what, columns):
    assert command("export", what)[0].startswith(columns)


def test_an_export_has_every_row_in_order_and_can_be_narrowed():
    send(hourly([1, 2], "B", "stage", first=23))
    send(hourly([99, ""]))
    assert export("observations")[["station", "flag"]].to_numpy().tolist() == [
        ["A", 4], ["A", 9], ["B", 1], ["B", 1],
    ]  # fmt: skip
    assert export("observations", "--station", "b", "--to", "2024-03-01")["value"].tolist() == [1]
    assert export("observations", "--variable", "stage", "--from", stamp(24))["value"].tolist() == [
        2
    ]


def test_an_export_reads_back_as_the_same_values():
    rows = "A,2024-03-01,precipitation,T\nA,1901-03-01T00:00Z,wind_direction,VRB\n"
    send(hourly([12.345678, ""]) + rows)
    assert +send(command("export", "observations")[0]).fates == {"repeated": 4}
    assert +send(command("export", "stations")[0]).fates == {"repeated": 2}


def test_forecasts_go_in_and_come_out():
    header = "station,model,issued,valid,variable,value,unit\n"
    rows = (
        f"A,gfs,{stamp(0)},2024-03-02,air_temperature_max,293.15,K\n"
        f"A,gfs,{stamp(9)},{stamp(0)},air_temperature,1,\n"
    )
    assert "valid before it was issued" in send(header + rows).problems[0].reason
    (row,) = export("forecasts").itertuples()
    assert (row.valid, row.period, row.value) == ("2024-03-03T05:00:00Z", "24h", 20)
