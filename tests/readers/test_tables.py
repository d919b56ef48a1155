"""Usual headers need no mapping, and a mapping reads any other table."""

import io
import random
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest

from ingest.readers.base import Clock, RefusedError
from ingest.readers.limits import MOST_COLUMNS
from ingest.readers.tables.vocabulary import meanings
from stations.flags import Qualifier
from tests.readers import table_samples as samples
from tests.readers.reading import UNITS, read
from tests.realdata import DATA, needs_real_data


def told(reading):
    """Each value as (time, variable, period, value), with None for a missing one."""
    rows = reading.observations
    times = pd.to_datetime(rows["time"], unit="s").dt.strftime("%Y-%m-%d %H:%M")
    times = [t[:10] if c == Clock.DATE else t for t, c in zip(times, rows["clock"], strict=True)]
    values = [None if pd.isna(value) else value for value in rows["value"]]
    return list(zip(times, rows["variable"], rows["period"], values, strict=True))


def sample(name):
    content, options = samples.SAMPLES[name]
    return read(content, **options)


TITLES = {
    "air_temperature": "Temperatura (°C)|temp_c|TEMPERATURA DEL AIRE ºC|AirTC|T2m|Temp. media",
    "air_temperature_max": "Temp. máx|TMAX|Max Temp (F)|Temperatura máxima diaria",
    "air_temperature_min": "Tmin|T. mín.|min_temp_c",
    "relative_humidity": "HR|Humedad relativa (%)|RH_pct|Umidade",
    "precipitation": "Precipitación|Lluvia|Rain_mm|P (mm)|Chuva|Lluvia acumulada 24h|PP mm/día",
    "precipitation_counter": "Cumulative rain (mm)|Contador de lluvia",
    "station_pressure": "Presión|P (hPa)|BP_mmHg",
    "sea_level_pressure": "Presión al nivel del mar",
    "wind_speed": "Vel. viento|Rapidez de viento (km/h)|Viento (km/h)|WS_ms|wind speed 10m",
    "wind_gust": "Ráfaga|Rapidez de ráfaga (km/h)|Vel. viento máx",
    "wind_direction": "Dirección del viento|Viento (°)",
    "global_irradiance": "Radiación solar (W/m²)|SlrkW",
    "stage": "Nivel|Nivel (cm)|Water level ft",
    "discharge": "Caudal|Q (m3/s)|Vazão",
}


@pytest.mark.parametrize("variable", TITLES)
def test_usual_titles(variable):
    found = {t: [each.variable for each in meanings(t)] for t in TITLES[variable].split("|")}
    assert found == {title: [variable] for title in found}


@pytest.mark.parametrize(
    "title", ["Lluvia acumulada", "Viento", "Radiación", "P", "Lluvia (mm/h)", "Temp interior"]
)
def test_a_title_that_could_mean_two_things_is_not_guessed(title):
    reading = read(f"Fecha,Nivel,{title}\n2024-03-21,1,2\n", station="A")
    assert set(reading.observations["variable"]) == {"stage"}
    assert title in reading.problems[0].reason
    assert "--mapping" in reading.problems[0].reason


def test_a_variables_code_means_that_variable_even_where_it_is_a_usual_name(monkeypatch):
    monkeypatch.setitem(UNITS, "nivel", "m")
    rows = "".join(f"A,2024-03-21T06:00Z,{code},1\n" for code in UNITS)
    reading = read("station,time,variable,value\n" + rows)
    assert [each[1:] for each in told(reading)] == [(code, "", 1) for code in UNITS]


def test_a_usual_table_says_how_it_was_understood():
    reading = sample("usual.csv")
    assert told(reading)[:4] == [
        ("2024-03-21 06:00", "air_temperature", "", 12.5),
        ("2024-03-21 06:00", "relative_humidity", "", 80),
        ("2024-03-21 06:00", "wind_speed", "", 10),
        ("2024-03-22 00:00", "air_temperature", "", None),
    ]
    assert "HR as relative_humidity (taken to be in %)" in reading.notices[0]


def test_usual_names_in_a_long_table_and_its_approval():
    rows = "A,2024-03-21,Temp. máx (K),300,1200\nA,2024-03-21,Lluvia,2,\nA,2024-03-22,Lluvia,2,x\n"
    reading = read("Estación,Fecha,Variable,Valor,approval\n" + rows)
    assert [each[1::2] for each in told(reading)] == [
        ("air_temperature_max", 26.85),
        ("precipitation", 2),
    ]
    assert reading.observations["approval"].tolist() == [1200, 0]
    assert [problem.line for problem in reading.problems] == [4]


@pytest.mark.parametrize(
    ("titles", "cells", "options"),
    [
        ("Año,Mes,Día,Hora", "2024,marzo,21,6", {}),
        ("year,month,day,hour,minute", "2.024,3.0,21,6,0", {}),
        ("Year,DOY,Hour", "2024,81,600", {}),
        ("Fecha/Hora", "45372.25", {}),
        ("Fecha,Hora", "45372,6h00", {}),
        ("Data,Hora", "21/03/24,06:00", {"date_order": "dmy"}),
        ("Fecha (dd/mm/aa),Hora", "21/03/24,06:00", {}),
        ("Día,Hora", "21-mar-24,06:00 hrs", {}),
        ("t", "1711000800", {"mapping": 'time_format = "%s"\ncolumns.t = "time"'}),
        ("Fecha", "20 marzo 24 24:00", {"mapping": 'time_format = "%d %B %y %H:%M"'}),
    ],
)
def test_ways_to_give_a_time(titles, cells, options):
    expected = "2024-03-21 00:00" if "24:00" in cells else "2024-03-21 06:00"
    reading = read(f"{titles},Nivel\n{cells},1\n", station="A", **options)
    assert told(reading) == [(expected, "stage", "", 1)]


def test_a_year_of_two_digits_is_not_taken_for_a_day_nor_a_cut_one_completed():
    with pytest.raises(RefusedError, match=r"which part of 21/03/24 is the year.*--date-order"):
        read("Fecha,Nivel\n21/03/24,1\n", station="A")
    assert told(read("Fecha,Nivel\n21/03/71,1\n", station="A"))[0][0] == "1971-03-21"
    reading = read("Nivel,Fecha\n1,21/03/2024\n1,22/03/2024\n1,23/03/20", station="A")
    assert [problem.line for problem in reading.problems] == [4]


def test_facts_above_the_table_and_units_below_its_header():
    text = "Estación,Latitud,Longitud\nA,4.5,-74\n\nFecha,Nivel,Viento\n,cm,kt\n2024-03-21,150,0\n"
    assert [each[1::2] for each in told(read(text, station="A"))] == [
        ("stage", 1.5),
        ("wind_speed", 0),
    ]


def test_rain_since_midnight_is_not_taken_for_a_days():
    rows = "".join(f"2024-03-21 06:{n}0,1,{n}\n" for n in range(4))
    reading = read("Date,Level,Daily Rain\n" + rows, station="A")
    assert set(reading.observations["variable"]) == {"stage"}
    assert "running total" in " ".join(reading.notices)


@pytest.mark.parametrize(
    ("title", "values", "first"),
    [
        ("Presión (hPa)", [75100], 751),
        ("Temp", [290, 291, 292], 16.85),
        ("Temp", [290], 290),
        ("Temp", [80, 81, 82], 80),
        ("station_pressure", [75100], 75100),
    ],
)
def test_an_impossible_unit_is_always_told_and_mended_only_when_clear(title, values, first):
    rows = "".join(f"2024-03-2{day},{value}\n" for day, value in enumerate(values))
    reading = read(f"date,{title}\n{rows}", station="A")
    assert told(reading)[0][3] == first
    assert "no value is possible" in reading.notices[-1]


def test_a_workbook_reads_as_its_csv():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Datos de marzo"],
        [],
        [None, "Estación", "Fecha", "Hora", "Nivel (m)"],
        [None, 2120, date(2024, 3, 21), time(8), 1.234],
        [None, 2120, datetime(2024, 3, 22), time(0), 1.5],
    ):
        book.active.append(row)
    book.save(content)
    for mapping in ("", 'delimiter = ";"\ndecimal_mark = "comma"\nskip = 2'):
        reading = read(content.getvalue(), mapping=mapping)
        assert set(reading.observations["station"]) == {"2120"}
        assert [each[::3] for each in told(reading)] == [
            ("2024-03-21 08:00", 1.234),
            ("2024-03-22 00:00", 1.5),
        ]


def test_too_many_columns_are_refused():
    with pytest.raises(RefusedError, match="more than 2,000 columns"):
        read("station,time," + "a_rather_long_title," * MOST_COLUMNS + "stage\n")


def test_a_table_of_codes_with_no_header():
    with pytest.raises(RefusedError, match="--mapping"):
        read(samples.CODED)
    reading = sample("coded.csv")
    assert reading.zone == "America/Bogota"
    assert told(reading) == [
        ("2024-03-21", "precipitation", "24h", 2.1),
        ("2024-03-22", "precipitation", "24h", None),
        ("2024-03-21 06:00", "air_temperature", "", 28.5),
    ]


def test_a_code_that_the_mapping_lacks_is_rejected_unless_it_is_ignored():
    text = samples.CODED + "A,20240321,6:00:00,1,0999\n"
    assert "0999" in read(text, mapping=samples.CODED_MAPPING).problems[0].reason
    assert read(text, mapping=samples.CODED_MAPPING + '0999 = "ignore"').problems == []


def test_a_wide_table_with_markers_units_sensors_and_stamps_that_start():
    reading = sample("odd.txt")
    assert told(reading)[3:] == [
        ("2024-03-21 13:00", "precipitation", "1h", 12.7),
        ("2024-03-21 07:00", "air_temperature", "", None),
        ("2024-03-21 07:00", "air_temperature", "", 11.111111),
    ]
    rows = reading.observations
    assert rows["clock"].tolist()[:2] == [Clock.UTC, Clock.LOCAL]
    assert rows["sensor"].tolist()[:3] == ["", "", "2"]
    assert (rows["value"][0], rows["qualifiers"][0]) == (0, Qualifier.TRACE)


def test_hours_that_start_stay_an_hour_apart_when_the_clocks_go_back():
    rows = "".join(f"2023-11-05 0{hour}:00,1\n" for hour in (0, 1, 1, 2))
    options = {"station": "A", "timezone": "America/Tijuana", "repeated_hour": "in-order"}
    reading = read("time,rain\n" + rows, mapping='stamp = "start"\nperiod = "1h"', **options)
    assert [each[0][11:13] for each in told(reading)] == ["08", "09", "10", "11"]


def test_a_row_a_month():
    values = told(sample("months.csv"))
    assert (len(values), values[-1]) == (28, ("2023-02-28", "precipitation", "24h", 28))
    reading = read(samples.MONTHS.replace("28,,,", "28,,5,"), mapping='variable = "evaporation"')
    assert "no day 30" in reading.problems[0].reason


def test_a_partial_mapping_changes_only_what_it_names():
    mapping = 'columns.lluvia = "precipitation_counter"'
    assert [each[1] for each in told(read(samples.PARTS.replace("Tr", "0"), mapping=mapping))] == [
        *["air_temperature_max", "precipitation_counter"] * 2
    ]


def test_a_mapped_column_keeps_the_unit_in_its_title():
    reading = read("date,Rain_in\n2024-03-21,1\n", station="A", mapping='columns.2 = "evaporation"')
    assert told(reading)[0][1::2] == ("evaporation", 25.4)


def test_a_column_a_station():
    mapping = "".join(f'columns.{n} = {{variable="stage", station="{n}"}}\n' for n in (21, 22))
    rows = read("Fecha,21,22\n2024-03-21,1,2\n", mapping=mapping).observations
    assert rows[["station", "value"]].to_numpy().tolist() == [["21", 1], ["22", 2]]


def test_a_mapping_leaves_coded_reports_alone():
    text = "AAXX 21121\n80222 32960 10000 10150=\n"
    assert read(text, month="2024-03", mapping=samples.CODED_MAPPING).scheme == "wmo"


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ("timezone = Bogota", "not valid TOML.*line 1"),
        ('time_zone = "UTC"', "time_zone is not a known key. Did you mean timezone"),
        ('unit = "in"', 'unit is for a "value" column'),
        ('skip = "2"', "skip must be a number"),
        ('time_format = "%H %H"', "time_format must"),
        ('columns.HR = "humidity"', 'columns."HR" is "humidity"'),
        ('columns.HR = {variable = "stage", unit = "K"}', 'columns."HR".unit is "K"'),
        ('columns.HR = {variable = "stage", scale = nan}', 'columns."HR".scale'),
        ('columns.Cuando = "time"', 'columns."Cuando" is not a column.*Fecha'),
        ('columns = {4 = "dew_point", 5 = "dew_point"}', "Give one a sensor"),
    ],
)
def test_a_mistake_in_a_mapping_is_named(mapping, message):
    with pytest.raises(RefusedError, match=message):
        read(samples.USUAL, mapping=mapping)


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data))
        data[at : at + chance.choice([0, 1, 1, 9])] = [chance.choice(b',;|"\n\xff -.0194#(%e')]
    return bytes(data)


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_no_damage_to_a_table_or_its_mapping_makes_the_reader_fail(name):
    (content, options), chance, sizes = samples.SAMPLES[name], random.Random(1), set()
    for turn in range(16):
        data, given = damaged(content, chance), options
        if turn % 2 and "mapping" in options:
            mapping = damaged(options["mapping"].encode(), chance).decode(errors="replace")
            data, given = content, {"mapping": mapping}
        try:
            sizes.add(len(read(data, **given).observations))
        except RefusedError:
            sizes.add(None)
    assert len(sizes) > 1


@needs_real_data
def test_hydras():
    path = DATA / "files/ideam/hydras-21206990_0310.csv"
    rows = read(path.read_bytes(), mapping=samples.CODED_MAPPING).observations
    known = pd.read_csv(path, header=None, na_values="---")
    assert rows["value"].equals(known[3].rename("value"))
    assert pd.to_datetime(rows["time"], unit="s").dt.strftime("%Y%m%d").astype(int).equals(known[1])


def test_minus_99_is_a_value_of_a_variable_that_the_user_added(monkeypatch):
    monkeypatch.setitem(UNITS, "water_balance", "mm")
    reading = read("station,time,water_balance,precipitation\nA,2024-03-01,-99,-99\n")
    assert [each[3] for each in told(reading)] == [-99, None]


@pytest.mark.parametrize("title", ["site", "horas", "dato"])
def test_aforos_own_titles_and_the_users_variables_come_before_usual_titles(title, monkeypatch):
    table = f"station,time,dew_point,{title}\nA,2024-03-01T12:00Z,5,7\n"
    assert told(read(table)) == [("2024-03-01 12:00", "dew_point", "", 5)]
    monkeypatch.setitem(UNITS, title, "h")
    assert told(read(table))[1] == ("2024-03-01 12:00", title, "", 7)


def test_a_days_readings_do_not_collapse_for_want_of_their_hour():
    table = "Fecha;{};Temp\n2024-01-13;07:00;3\n2024-01-13;13:00;9\n"
    assert told(read(table.format("Hora GMT-5"), station="A"))[1][0] == "2024-01-13 18:00"
    assert told(read(table.format("Hora de lectura"), station="A"))[1][0] == "2024-01-13 13:00"
    with pytest.raises(RefusedError, match='"Turno" looks like their time of day'):
        read(table.format("Turno"), station="A")
    extremes = "Fecha;Hora máx;Tmax\n2024-01-13;14:00;23\n2024-01-14;13:00;29\n"
    assert [each[3] for each in told(read(extremes, station="A"))] == [23, 29]


@pytest.mark.parametrize(
    ("time", "titles", "cells"),
    [("2024-01", "year", "2024"), ("13.01.2024", "year", "2024"), ("2024-01-13", "site_id", "7")],
)
def test_a_column_beside_aforos_own_changes_nothing(time, titles, cells):
    plain = read(f"station,time,stage\nA,{time},3\n")
    beside = read(f"station,time,stage,{titles}\nA,{time},3,{cells}\n")
    assert beside.observations.equals(plain.observations)


def test_humidity_in_fractions_is_pointed_out():
    table = "Fecha,HR\n2024-03-01,0.81\n2024-03-02,0.9\n2024-03-03,1\n"
    assert "scale = 100" in read(table, station="A").notices[-1]
    mapping = '[columns]\nHR = { variable = "relative_humidity", scale = 100 }'
    assert "scale" not in "".join(read(table, station="A", mapping=mapping).notices)


def test_dated_values_with_positions_are_not_taken_for_a_list_of_stations():
    table = "Clave,FechaObservacion,ValorObservado,Latitud,Longitud\n1,2019-03-21,2,4,-74\n"
    with pytest.raises(RefusedError, match='lacks a column named "variable"'):
        read(table)
    assert told(read(table, mapping='variable = "precipitation"'))[0][3] == 2
