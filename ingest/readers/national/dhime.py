"""Exports of DHIME, IDEAM's data portal: the old layout of 21 columns, and the new one of 8."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, Reading, Source
from ingest.readers.national import ideam
from ingest.readers.national.dhime_series import by_description, by_label
from ingest.readers.national.headings import find_columns, look_up, mended, spellings, words
from ingest.readers.national.values import (
    Measure,
    in_own_unit,
    joined,
    numbers_in,
    read_dates,
    rows_of,
)
from ingest.readers.tables.cells import Column, Mask, Table, read_table
from ingest.readers.tables.headers import Header
from ingest.readers.tables.numbers import decimal_mark
from ingest.readers.tables.times import Times
from ingest.readers.tables.units import conversion
from stations.flags import Qualifier
from stations.periods import DAY, period_seconds

NAME = "IDEAM DHIME"
_COLUMNS = spellings(
    {
        "station": "codigoestacion",
        "name": "nombreestacion",
        "label": "etiqueta",
        "description": "descripcionserie parametro",
        "date": "fecha",
        "value": "valor",
        "unit": "unidad",
        "qualifier": "calificador",
        "approval": "nivelaprobacion",
        **ideam.STATION_COLUMNS,
    }
)
_APPROVALS = spellings(
    {"900": "900 preliminar", "1100": "1100 enrevision", "1200": "1200 definitivo"}
)
_QUALIFIERS = {
    r"\best(imad[oa])?\b": Qualifier.ESTIMATED,
    r"\bacumulad[oa]\b": Qualifier.ACCUMULATED,
    r"\b(trazas?|inapreciable)\b": Qualifier.TRACE,
    r"\b(dudos|rechazad|incomplet)[oa]\b": Qualifier.FLAGGED_AT_SOURCE,
}
_UNITS = {"horassol": "h", "horas": "h", "octas": "", "m3seg": "m³/s", "mseg": "m/s", "c": "°C"}
_CALENDAR = {"24h": "D", "1mo": "M", "12mo": "Y"}


def _header(source: Source) -> Header | None:
    header = find_columns(source, "valor", _COLUMNS, ("station", "date", "value"))
    return header if header and {"label", "description"} & set(header.names) else None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    table.reject(~table.reaches("value"), lambda _: "The line is cut short before its value.")
    codes, series = ideam.read_codes(table), _read_series(table)
    times = read_dates(table, day_first=False)
    is_rain = np.zeros(len(codes), bool)
    for measure, rows in series:
        is_rain[rows] = measure.variable == "precipitation"
    numbers = numbers_in(table.column("value"), decimal_mark(table, ["value"]), is_rain)
    table.reject(numbers.unreadable, lambda row: numbers.error[row])
    qualifiers, approval = numbers.qualifiers | _read_qualifiers(table), _read_approvals(table)

    tables = []
    for measure, rows in series:
        seconds, clock = _placed(table, measure, rows, times, codes)
        tables.append(
            rows_of(
                rows & table.good,
                line=table.line,
                station=codes,
                time=seconds,
                clock=clock,
                variable=measure.variable,
                period=measure.period,
                sensor=measure.sensor,
                value=in_own_unit(numbers.value, measure, source.units),
                qualifiers=qualifiers,
                approval=approval,
            )
        )
    firsts = pd.Series(codes)[table.good].drop_duplicates().index.tolist()
    return Reading(
        ideam.SCHEME,
        ideam.ZONE,
        described=ideam.stations_in(table, codes, firsts),
        observations=_without_twins(tables, table),
        problems=table.problems,
        notices=list(dict.fromkeys(table.notices)),
    )


def _read_series(table: Table) -> list[tuple[Measure, Mask]]:
    """Each series in the file, with its rows. Those of an unknown one are rejected."""
    columns = [table.column(name) for name in ("label", "description", "unit")]
    kind = np.zeros(len(table.line), np.int64)
    for column in columns:
        kind = pd.factorize(kind * len(column.distinct) + column.index)[0]
    series, reasons = [], {}
    for first in pd.Series(kind)[table.good].drop_duplicates().index.tolist():
        number = kind[first]
        label, description, unit = (mended(column[first]) for column in columns)
        found = _measure(label, description, unit, table.source)
        if isinstance(found, Measure):
            series.append((found, kind == number))
        else:
            reasons[number] = found
    table.reject(np.isin(kind, list(reasons)), lambda row: reasons[kind[row]])
    return series


def _measure(label: str, description: str, unit: str, source: Source) -> Measure | str:
    """Or the reason why there is none."""
    measure, named = by_label(label), " ".join(filter(None, (label, f'"{description}"')))
    if measure is None and (measure := by_description(description)) and label:
        measure = measure._replace(sensor=label.upper()[:64])
    if measure is None:
        return f"Aforo has no variable for the series {named}. To keep it, use a mapping."
    if unit:
        usual = look_up(unit, _UNITS)
        measure = measure._replace(unit=unit if usual is None else usual)
    if conversion(measure.unit, source.units.get(measure.variable, "")) is None:
        return f'"{unit}" is not a known unit for the series {named}. To keep it, use a mapping.'
    return measure


def _placed(
    table: Table, measure: Measure, rows: Mask, times: Times, codes: NDArray[np.object_]
) -> Times:
    """DHIME writes a day, a month or a year as the 00:00 that begins it."""
    if period_seconds(measure.period) >= DAY:
        moments = times.seconds.astype("datetime64[s]")
        starts = moments.astype(f"datetime64[{_CALENDAR[measure.period]}]").astype(moments.dtype)
        if (starts != moments)[rows & table.good].any():
            table.notices.append(
                "Some daily, monthly or yearly values are not dated at its first 00:00. Each was "
                "taken for the day, month or year that its date falls in."
            )
        return Times(starts.astype(np.int64), np.full(len(rows), Clock.DATE.value))
    # A sheet drops the time at 00:00. Twice in a day, it has dropped the others too.
    untimed = np.flatnonzero(rows & table.good & (times.clock >= Clock.DATE))
    keys = pd.DataFrame({"station": codes[untimed], "day": times.seconds[untimed]})
    lost = np.zeros(len(rows), bool)
    lost[untimed] = keys.duplicated(keep=False) | (len(untimed) == (rows & table.good).sum())
    table.reject(lost, lambda _: "The time of day is lost. Send the file as it was downloaded.")
    if measure.period:
        table.notices.append("Values over an hour or less were taken to end at their time.")
    return Times(times.seconds, np.minimum(times.clock, Clock.LOCAL.value))


def _without_twins(tables: list[pd.DataFrame], table: Table) -> pd.DataFrame:
    """DHIME gives a few different series one description. Neither may replace the other."""
    rows = joined(tables)
    if len(tables) <= 1:
        return rows
    key = ["station", "variable", "period", "sensor", "time"]
    origin = pd.Series(np.repeat(np.arange(len(tables)), [len(each) for each in tables]))
    same = rows.groupby(key).ngroup()
    differs = rows["value"].notna() & (
        rows["value"] != rows["value"].groupby(same).transform("first")
    )
    is_twin = differs & (origin != origin.groupby(same).transform("first"))
    reason = "Another series of the same name has this time already. To keep both, use a mapping."
    table.reject_lines(rows["line"][is_twin], reason)
    return rows[~is_twin].reset_index(drop=True)


def _read_qualifiers(table: Table) -> NDArray[np.int64]:
    def bits(cell: str) -> int:
        return sum(bit for pattern, bit in _QUALIFIERS.items() if re.search(pattern, words(cell)))

    return _coded(table, table.column("qualifier"), bits, "qualifiers")


def _read_approvals(table: Table) -> NDArray[np.int64]:
    def level(cell: str) -> int:
        return int(look_up(re.sub(r"[.,]0+$", "", cell), _APPROVALS) or 0)

    return _coded(table, table.column("approval"), level, "approval levels")


def _coded(table: Table, cells: Column, code: Callable[[str], int], what: str) -> NDArray[np.int64]:
    codes = cells.map(code, np.int64)
    uncoded = (cells.distinct[i] for i in np.unique(cells.index[table.good & (codes == 0)]))
    if unknown := sorted({cell[:40] for cell in uncoded if cell.lower() not in ("", "nan", "na")}):
        table.notices.append(
            f"These {what} are not known, so their values were stored without them: "
            f"{', '.join(unknown[:10])}."
        )
    return codes
