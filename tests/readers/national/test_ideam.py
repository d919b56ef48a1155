import re
from datetime import date
from itertools import product

import pytest

from ingest.readers.base import Clock, RefusedError
from ingest.readers.national.dhime_series import INSTRUMENTS, by_description, by_label
from stations.flags import Qualifier
from tests.readers.national.rows import reasons, rows
from tests.readers.national.samples import DHIME_NEW, DHIME_OLD, IDEAM_CATALOGUE
from tests.readers.reading import read


@pytest.mark.parametrize("layout", [DHIME_OLD, DHIME_NEW], ids=["old", "new"])
def test_both_layouts_give_the_same_values(layout):
    assert rows(layout, "variable", "period", "time", "clock", "value", "approval") == [
        ("air_temperature", "", "2020-03-13 07:00", Clock.LOCAL, 9.4, 900),
        ("discharge_max", "1mo", "2020-02-01 00:00", Clock.DATE, 31.2, 900),
        ("precipitation", "24h", "2020-03-12 00:00", Clock.DATE, 0, 1200),
        ("precipitation", "24h", "2020-03-13 00:00", Clock.DATE, 12.5, 1100),
        ("stage", "24h", "2020-03-13 00:00", Clock.DATE, 2.545, 900),
    ]
    reading = read(layout)
    assert (reading.scheme, reading.zone, reading.notices) == ("ideam", "America/Bogota", [])
    assert [(s.code, s.name, s.network) for s in reading.described] == [
        ("21999010", "LA LOMA - AUT", "IDEAM")
    ]


def test_qualifiers_become_bits_and_an_unknown_one_is_named():
    assert read(DHIME_OLD).observations.sort_values("line")["qualifiers"].tolist() == [
        *(0, Qualifier.ACCUMULATED, Qualifier.ESTIMATED, Qualifier.FLAGGED_AT_SOURCE, 0)
    ]
    assert "NUEVO" in read(DHIME_OLD.replace("DUDOSO", "NUEVO")).notices[0]


SERIES = """
TMX_CON | Temperatura máxima diaria | air_temperature_max | 24h |
TMN_CON | Temperatura mínima diaria | air_temperature_min | 24h |
TSSM_MX_D | Temperatura seca máxima diaria | air_temperature_max | 24h | TSSM_MX
TSSM_MEDIA_M | Temperatura del aire media mensual | air_temperature | 1mo |
TMX_MX_A | Temperatura máxima absoluta anual | air_temperature_max | 12mo |
TMX_MEDIA_A | Temperatura máxima media anual | air_temperature_max | 12mo | TMX_MEDIA
TMN_MX_A | Temperatura mínima máxima anual | air_temperature_min | 12mo | TMN_MX
TSTG_CON | Temperatura seca de las 24 hora (gráfica) | air_temperature | | TSTG
THSM_CON | Temperatura húmeda de las 700, 1300 y 1800 | wet_bulb | |
TA2_2_MN_D | Temperatura del Aire 2 minutal a 2 metros mínima diaria | air_temperature_min | 24h \
    | TA2_2
TPR_CAL | Temperatura del punto de rocío calculada horaria | dew_point | |
HR_CAL | Húmeda relativa calculada horaria | relative_humidity | |
HR_CAL_MN_D | Húmeda relativa calculada mínima diaria | relative_humidity_min | 24h |
HRA2_AUT_60 | Humedad relativa del aire a 2 metros horaria | relative_humidity | | HRA2
HRA2_AUT_2 | Humedad relativa del aire a 2 metros cada 2 minutos | relative_humidity | | HRA2_2
PA_AUT_60 | Presión atmosférica horaria | station_pressure | |
PT_AUT_10 | Precipitación acumulada 10 minutos | precipitation | 10min | PT_10
PT_10_TT_H | Precipitación total horaria (sensor medición cada 10 minutos) | precipitation | 1h \
    | PT_10
PTPM_TT_M | Precipitación total mensual | precipitation | 1mo |
EV_TT_D | Evaporación total diaria | evaporation | 24h |
EVTE_CON | Evaporación total diaria SUM | evaporation | 24h | EVTE
BSHG_CON | Brillo solar horario | sunshine_duration | 1h |
RSGVAL_AUT_60 | Radiación solar global horaria VALIDADA | global_radiation | 1h |
VV_AUT_10 | Velocidad del viento cada 10 min | wind_speed | | VV_10
VVAG_VECT_MEDIA_D | Velocidad vectorial del viento media diaria | wind_speed | 24h | VVAG_VECT
VVMXAG_CON | Velocidad del viento máxima diaria | wind_gust | 24h |
DVAG_CON | Dirección del viento de las 24 horas en grados (convencional) | wind_direction | |
NIVEL_H | Nivel horario validado | stage | |
NV_AUT_60 | Nivel horario | stage | | NV
Q_MN_A | Caudal mínimo anual | discharge_min | 12mo |
"""


@pytest.mark.parametrize("row", SERIES.strip().splitlines(), ids=lambda row: row.split()[0])
def test_a_label_and_its_description_name_one_series(row):
    label, description, *expected = (cell.strip() for cell in row.split("|"))
    measure = by_label(label)
    assert [measure.variable, measure.period, measure.sensor] == expected
    assert by_description(description) == measure


def test_no_two_labels_share_a_series():
    statistics = product(
        ["", "_2", "_10"], ["", "_VECT"], ["_MEDIA_", "_MX_", "_MN_", "_TT_"], "HDMA"
    )
    endings = ["", "_CON", "_H", "_AUT_2", "_AUT_10", "_AUT_60", *map("".join, statistics)]
    labels = {}
    for instrument, ending in product(INSTRUMENTS, endings):
        if measure := by_label(label := instrument.code + ending):
            key = measure.variable, measure.period, measure.sensor
            assert labels.setdefault(key, label) == label
    assert len(labels) > 1000


@pytest.mark.parametrize(
    "description",
    [
        "Dias con lluvia >= 0,1 mm",
        "Precipitación máxima mensual",
        "Brillo solar medio mensual",
        "Dirección del viento máxima diaria",
        "Temperatura del suelo a 10 cm horaria",
    ],
)
def test_an_unknown_series_is_named_and_costs_only_its_lines(description):
    text = DHIME_NEW.replace("Nivel medio diario", f'"{description}"')
    ((line, reason),) = reasons(text)
    assert line == 4
    assert description in reason
    assert len(rows(text)) == 4


def test_two_series_of_one_description_do_not_replace_each_other():
    twin = "21999010,LA LOMA,NIVEL,Nivel  medio diario,2020-03-13 00:00,cm,300,Preliminar\n"
    assert rows(DHIME_NEW + twin) == rows(DHIME_NEW)
    assert [line for line, _ in reasons(DHIME_NEW + twin)] == [7]


def test_the_stated_unit_is_used_and_an_unknown_one_is_not_guessed():
    assert ("stage", 254.5) in rows(DHIME_NEW.replace(",cm,", ",m,"), "variable", "value")
    assert '"varas"' in reasons(DHIME_NEW.replace(",cm,", ",varas,"))[0][1]


def test_a_trip_through_excel_changes_nothing():
    saved = DHIME_NEW.replace(",", ";").replace("700; ", "700, ").replace(".", ",")
    saved = saved.replace("2020-03-12 00:00", "12/03/2020 0:00").replace(
        "2020-03-13 0", "13/03/2020 "
    )
    saved = saved.replace("2020-02-01 00:00", "1/02/2020").replace("21999010;", "2,20E+07;")
    assert rows(saved.encode().decode("cp1252")) == rows(DHIME_NEW)


def test_an_american_excels_short_dates():
    saved = re.sub(r"2020-0(\d)-0?(\d+)", r"\1/\2/20", DHIME_NEW)
    assert rows(saved) == rows(DHIME_NEW)


def test_a_station_that_works_again_is_not_closed():
    assert read(IDEAM_CATALOGUE.replace("Suspendida", "Activa")).stations[1].closed is None


def test_readings_that_lost_their_hour_are_rejected():
    assert "time of day" in reasons(DHIME_NEW.replace(" 07:00", ""))[0][1]


def test_dates_that_excel_half_swapped_are_refused():
    with pytest.raises(RefusedError, match="swapping"):
        read(DHIME_NEW.replace("2020-03-12", "2020-12-03").replace("2020-03-13", "13/03/2020"))


@pytest.mark.parametrize(
    "position", ["(4.6125, -74.2075)", "POINT (-74.2075 4.6125)", "\n(4,6125, -74,2075)"]
)
def test_the_portals_catalogue(position):
    first, second = read(IDEAM_CATALOGUE.replace("(4.6125, -74.2075)", position)).stations
    assert first[1:7] == ("21999010", "LA LOMA - AUT", 4.6125, -74.2075, 2547, "America/Bogota")
    assert (first.opened, first.closed) == (date(1971, 3, 5), None)
    assert (second.opened, second.closed) == (date(1998, 4, 15), date(2009, 11, 20))
    assert second.details["river"] == "Gualí"


@pytest.mark.parametrize("position", ["(5.2, 74.7)", "(52, -747)", "(0, 0)", "sin dato"])
def test_a_bad_position_costs_only_the_position(position):
    reading = read(IDEAM_CATALOGUE.replace("(5.2, -74.7)", position))
    assert reading.stations[1][1:6] == ("21999020", "EL PASO", None, None, 225)
    assert [(problem.line, problem.rejected) for problem in reading.problems] == [(3, False)]
