"""Aforo's CSV of stations."""

import re
from dataclasses import replace
from datetime import date, time
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ingest.readers.base import Clock, Reading, RefusedError, Source, StationRow
from ingest.readers.positions import degrees, side
from ingest.readers.tables.cells import Column, Table, read_table
from ingest.readers.tables.headers import Header, column_name, find_header
from ingest.readers.tables.measures import LONGEST_CODE, read_codes
from ingest.readers.tables.numbers import MARKERS, decimal_mark, read_coordinates
from ingest.readers.tables.times import read_times
from ingest.readers.tables.units import conversion, known_units
from stations.spreadsheets import from_text
from stations.zones import zone_name

NAME = "stations CSV"
_LAYOUT = "Stations need station, name, latitude, longitude, elevation and timezone."
_ANGLES, _HEIGHTS = ("latitude", "longitude"), ("elevation", "barometer_height")
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180)} | dict.fromkeys(_HEIGHTS, (-500, 9000))
_LONGEST_NAME = 200
_DAY_ENDS = ("day_end", "rain_day_end")
# Titles that mean this only in a list of stations.
_TITLES = {
    "station": "id clave cod codigo_estacion codigo_de_estacion codigo_de_la_estacion id_estacion",
    "name": "nombre_estacion nombre_de_estacion nombre_de_la_estacion",
    "longitude": "long lng",
    "elevation": "elev alt altura cota height msnm",
    "timezone": "tz huso huso_horario",
    "wmo": "wmo_id wmo_number codigo_omm indicativo_omm",
    "barometer_height": "barometer_elevation altura_barometro altura_del_barometro",
    "opened": "start_date apertura inicio fecha_inicio fecha_de_inicio fecha_instalacion "
    "fecha_de_instalacion",
    "closed": "end_date cierre fin fecha_fin fecha_de_cierre fecha_suspension fecha_de_suspension",
    "identifiers": "identificadores",
}
_ALIAS = re.compile(r"([\w-]{1,32}):(\S+)", re.ASCII)


def recognises(source: Source) -> bool:
    header = _header(source)
    return header is not None and not {"name", "timezone", *_RANGES}.isdisjoint(header.names)


def _header(source: Source) -> Header | None:
    header = find_header(source.text, source.units)
    if header is None:
        return None
    names, notes = list(header.names), list(header.notes)
    for at, title in enumerate(header.names):
        stem, _, last_word = title.rpartition("_")
        axis = column_name(stem)[0]
        if axis in _ANGLES and side(last_word, axis):  # "Longitud oeste"
            names[at], notes[at] = axis, last_word
    for name, titles in _TITLES.items():
        usual = [at for at, title in enumerate(names) if title.rstrip(".") in titles.split()]
        if name not in names and len(usual) == 1:
            names[usual[0]] = name
    return replace(header, names=names, notes=notes)


def read(source: Source) -> Reading:
    table = read_table(source, _header(source))
    table.require(["station", "latitude", "longitude"], _LAYOUT)
    table.leave_out((*_TITLES, *_RANGES, "network", *_DAY_ENDS))

    codes, names = read_codes(table, "station"), table.column("name").map(from_text)
    table.reject(
        np.array([len(name) for name in names]) > _LONGEST_NAME,
        lambda _: f"The name is longer than {_LONGEST_NAME} characters.",
    )
    table.reject(
        codes.map(lambda code: code.lower() in ("total", "totals", "totales"), bool),
        lambda _: "This is a row of totals, not a station.",
    )
    table.reject(~table.reaches("longitude"), lambda _: "The line is cut short.")
    latitude, longitude, elevation, barometer = (_read_coordinate(table, name) for name in _RANGES)
    longitude[np.isnan(latitude) & np.isin(longitude, MARKERS)] = np.nan
    table.reject(
        np.isnan(latitude) != np.isnan(longitude),
        lambda _: "Give both the latitude and the longitude, or neither.",
    )
    zones, networks = _read_zones(table), read_codes(table, "network", optional=True)
    numbers = table.column("wmo")
    table.reject(
        numbers.map(lambda cell: not re.fullmatch(r"(\d{4,5})?", cell, re.ASCII), bool),
        lambda row: f'"{numbers[row]}" is not a WMO number, which has five digits.',
    )
    aliases = _read_aliases(table)
    opened, closed = _read_dates(table, "opened"), _read_dates(table, "closed")
    day_end, rain_day_end = (_read_times_of_day(table, name) for name in _DAY_ENDS)
    stations = [
        StationRow(
            int(table.line[row]),
            codes[row],
            names[row],
            latitude=_known(latitude[row]),
            longitude=_known(longitude[row]),
            elevation=_known(elevation[row]),
            timezone=zones[row],
            network=networks[row],
            wmo=numbers[row] and numbers[row].zfill(5),
            barometer_height=_known(barometer[row]),
            opened=opened[row],
            closed=closed[row],
            aliases=aliases[row],
            day_end=day_end[row],
            rain_day_end=rain_day_end[row],
        )
        for row in np.flatnonzero(table.good).tolist()
    ]
    return Reading(stations=stations, problems=table.problems, notices=table.notices)


def _known(number: float) -> float | None:
    return None if np.isnan(number) else float(number)


def _read_coordinate(table: Table, name: str) -> NDArray[np.float64]:
    cells, (least, most) = table.column(name), _RANGES[name]
    numbers = read_coordinates(cells, decimal_mark(table, _RANGES), name)
    value, unreadable = numbers.value, numbers.unreadable
    if name in _ANGLES:
        usual_side = side(table.note(name), name)
        value = -abs(value) if usual_side < 0 else value
        for row in np.flatnonzero(unreadable).tolist():
            if (angle := degrees(cells[row], name, usual_side)) is not None:
                value[row], unreadable[row] = angle, False
        example = "4°35'12\"N" if name == "latitude" else "74°05'W"
        table.reject(
            unreadable,
            lambda row: f'{name}: "{cells[row]}" is not a number of degrees, nor like {example}.',
        )
    else:
        table.reject(unreadable, lambda row: f"{name}: {numbers.error[row]}")
        found = conversion(table.note(name), "m")
        if found is None:
            raise RefusedError(
                f'"{table.note(name)}" is not a known unit of elevation. Use {known_units("m")}.'
            )
        value = (value * found[0]).round(6)
        _reject_thousands(table, cells)
    table.reject(
        (value < least) | (value > most),
        lambda row: f"The {name} {cells[row]} is not between {least} and {most}.",
    )
    return value


def _reject_thousands(table: Table, cells: Column) -> None:
    """Bogotá is at 2.547 m in many a sheet whose coordinates have decimal points."""
    either = re.compile(r"[1-8][.,]\d{3}")
    has_decimals = any(re.search(r"[.,]\d", c) and not either.fullmatch(c) for c in cells.distinct)
    if not has_decimals and not table.source.options.decimal_mark:
        table.reject(
            cells.map(lambda cell: bool(either.fullmatch(cell)), bool),
            lambda row: f'The elevation "{cells[row]}" could be thousands. Write whole metres.',
        )


def _read_aliases(table: Table) -> NDArray[np.object_]:
    def aliases_in(cell: str) -> tuple[tuple[str, str], ...] | None:
        found = [_ALIAS.fullmatch(word) for word in from_text(cell).split()]
        pairs = tuple((each[1].lower(), unquote(each[2])) for each in found if each)
        are_sound = all(len(value) <= LONGEST_CODE and value.isprintable() for _, value in pairs)
        return pairs if are_sound and len(pairs) == len(found) else None

    cells = table.column("identifiers")
    aliases = np.fromiter(map(aliases_in, cells.distinct), object)[cells.index]
    table.reject(
        np.array([each is None for each in aliases], bool),
        lambda row: f'Write the identifiers "{cells[row]}" like this: wmo:80222 ideam:21205791.',
    )
    return aliases


def _read_dates(table: Table, name: str) -> list[date | None]:
    """A date that cannot be read costs only itself."""
    cells = table.column(name)
    is_given = cells.map(lambda cell: any(map(str.isdigit, cell)), bool)
    dated = replace(table, good=table.good & is_given, problems=[])
    seconds, clock = read_times(dated, name)
    is_read = dated.good & (clock != Clock.MONTH)
    table.report(
        is_given & ~is_read,
        lambda row: f'{name}: "{cells[row]}" was left out. Write a date as 1971-04-15.',
        rejected=False,
    )
    days = seconds.astype("datetime64[s]").astype("datetime64[D]").tolist()
    return [day if read else None for day, read in zip(days, is_read, strict=True)]


def _read_times_of_day(table: Table, name: str) -> NDArray[np.object_]:
    def time_in(cell: str) -> time | None:
        found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", cell, re.ASCII)
        return time(int(found[1]), int(found[2])) if found else None

    cells = table.column(name)
    table.reject(
        cells.map(lambda cell: bool(cell) and time_in(cell) is None, bool),
        lambda row: f'{name}: "{cells[row]}" is not a time of day, such as 07:00.',
    )
    return cells.map(time_in)


def _read_zones(table: Table) -> NDArray[np.object_]:
    def zone_or_error(cell: str) -> str | ValueError:
        try:
            return cell and zone_name(cell)
        except ValueError as error:
            return error

    zones = table.column("timezone").map(zone_or_error)
    table.reject(
        np.array([isinstance(z, ValueError) for z in zones], bool), lambda r: str(zones[r])
    )
    return zones
