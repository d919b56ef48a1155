"""INMET's yearly files of automatic stations, BDMEP's downloads and the portal's station tables."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, Reading, RefusedError, Source, StationRow
from ingest.readers.national.headings import (
    find_columns,
    first_lines,
    refuse_joined_files,
    spellings,
    title_facts,
)
from ingest.readers.national.inmet_columns import MEASURES, TITLES
from ingest.readers.national.places import Describer, is_month_first
from ingest.readers.national.values import Measure, joined, read_column, read_dates
from ingest.readers.tables.cells import Table, read_table
from ingest.readers.tables.headers import Header
from ingest.readers.tables.numbers import decimal_mark
from stations.periods import DAILY, DAY, HOUR, MONTHLY, period_seconds

NAME = "INMET"
_COLUMNS = spellings(TITLES)
_FACTS = spellings(
    {
        "station": "codigo codigoestacao",
        "name": "estacao nome",
        "state": "uf",
        "latitude": "latitude",
        "longitude": "longitude",
        "elevation": "altitude",
        "opened": "datadefundacao",
        "status": "situacao",
    }
)
_ZONES = spellings(
    {
        "America/Sao_Paulo": "GO DF MG ES RJ SP PR SC RS",
        "America/Fortaleza": "MA PI CE RN PB",
        "America/Belem": "PA AP",
        "America/Maceio": "AL SE",
        "America/Recife": "PE",
        "America/Araguaina": "TO",
        "America/Bahia": "BA",
        "America/Campo_Grande": "MS",
        "America/Cuiaba": "MT",
        "America/Porto_Velho": "RO",
        "America/Boa_Vista": "RR",
        "America/Manaus": "AM",
        "America/Rio_Branco": "AC",
    }
)
_NAMING = re.compile(r"CODIGO\s(?:\(WMO\)|ESTACAO)[\s:;,\"]+(\w+)", re.IGNORECASE)
_CODE = re.compile(r"[A-Z]\d{3}|\d{5}", re.ASCII)
_HOUR = re.compile(r"(?:(\d\d?):?([0-5]\d)(?::00)?|0)(?: ?([AP])M)?(?: ?UTC)?", re.ASCII)
_RAIN_READ_AT = 12 * HOUR  # UTC, on the date that the day's rain is given


def _header(source: Source) -> Header | None:
    header = find_columns(source, "data", _COLUMNS, ["date"])
    return header if header and not MEASURES.keys().isdisjoint(header.names) else None


def recognises(source: Source) -> bool:
    header = _header(source)
    return header is not None and (
        "hour_utc" in header.names or any(map(_NAMING.search, first_lines(source)))
    )


def read(source: Source) -> Reading:
    refuse_joined_files(source, _NAMING)
    table = read_table(source, _header(source))
    station = _station(table)
    code = station.code if station else source.station
    if not code:
        raise RefusedError("This INMET table does not name its station. Give it with --station.")
    dates = read_dates(table, day_first=station is None).seconds
    table.reject(dates % DAY > 0, lambda row: f'"{table.column("date")[row]}" is not a date.')
    is_hourly = "hour_utc" in table
    times = dates + _read_hours(table) if is_hourly else dates
    measures = {
        name: measure
        for name, measure in MEASURES.items()
        if name in table and is_hourly == (period_seconds(measure.period) < DAY)
    }
    table.leave_out(("date", "hour_utc", *measures))
    _report_short_lines(table, list(measures))
    mark = decimal_mark(table, measures)
    rows = joined(
        read_column(table, name, measure, mark, station=code, **_placed(measure, times))
        for name, measure in measures.items()
    )
    if station and code.isdigit():
        rows = _with_daily_rain(rows, table)
    return Reading(
        "inmet" if station else "",
        described=[station] if station else [],
        observations=rows,
        problems=table.problems,
        notices=table.notices,
    )


def _station(table: Table) -> StationRow | None:
    lines = first_lines(table.source)[: table.header.line - 1]
    found = title_facts(lines, _FACTS, table.header.delimiter)
    if "station" not in found:
        return None
    line, code = found["station"][0], found["station"][1].upper()
    if not _CODE.fullmatch(code):
        raise RefusedError(f'Line {line}: "{code}" is not an INMET code, such as A701. Restore it.')
    facts = {name: said for name, (_, said) in found.items()} | {"wmo": code}
    month_first = is_month_first([facts.get("opened", ""), *table.column("date").distinct])
    today = table.source.received.date()
    describer = Describer(today, table.problems, "INMET", month_first=month_first)
    return describer.station(line, code, facts, _ZONES.get(facts.get("state", "").upper(), ""))


def _read_hours(table: Table) -> NDArray[np.int64]:
    """Written as 0100 UTC, 01:00 or 0100, of which a spreadsheet makes 100."""

    def seconds(cell: str) -> int:
        if not (found := _HOUR.fullmatch(cell.upper())):
            return -1
        hour, minute = int(found[1] or 0), int(found[2] or 0)
        hour = hour % 12 + 12 * (found[3] == "P") if found[3] else hour
        return hour * HOUR + minute * 60

    cells = table.column("hour_utc")
    hours = cells.map(seconds, np.int64)
    table.reject(
        (hours < 0) | (hours > DAY), lambda row: f'"{cells[row]}" is not an hour, such as 1300 UTC.'
    )
    return hours


def _report_short_lines(table: Table, names: list[str]) -> None:
    if names:
        last = max(names, key=table.header.names.index)
        table.reject(~table.reaches(last), lambda _: "The line is cut short.")


def _placed(measure: Measure, times: NDArray[np.int64]) -> dict[str, object]:
    if measure.period == MONTHLY:
        months = times.astype("datetime64[s]").astype("datetime64[M]")
        return {"time": months.astype("datetime64[s]").astype(np.int64), "clock": Clock.DATE.value}
    if measure.period != DAILY:
        return {"time": times}
    if measure.variable == "precipitation":
        return {"time": times + _RAIN_READ_AT}
    return {"time": times, "clock": Clock.DATE.value}


def _with_daily_rain(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A conventional station has no hourly gauge, whatever the title of its column says."""
    is_rain = (rows["variable"] == "precipitation") & (rows["period"] == "1h")
    is_off_hour = is_rain & (rows["time"] % DAY != _RAIN_READ_AT)
    if rows["value"][is_off_hour].notna().any():
        table.notices.append(
            "The rain was not read: this conventional station gives it at other hours than 12 UTC, "
            "so its period is not known. Send BDMEP's daily file for it."
        )
        return rows[~is_rain].reset_index(drop=True)
    rows.loc[is_rain, "period"] = DAILY
    return rows[~is_off_hour].reset_index(drop=True)
