"""Aforo's CSV of stations."""

import re

import numpy as np
from numpy.typing import NDArray

from ingest.readers.base import Reading, RefusedError, Source, StationRow
from ingest.readers.tables.cells import Column, Table, read_table
from ingest.readers.tables.headers import find_header
from ingest.readers.tables.measures import read_codes
from ingest.readers.tables.numbers import decimal_mark, read_numbers
from ingest.readers.tables.units import conversion, known_units
from stations.zones import zone_name

NAME = "stations CSV"
_LAYOUT = "Stations need station, name, latitude, longitude, elevation and timezone."
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "elevation": (-500, 9000)}
_LONGEST_NAME = 200


def recognises(source: Source) -> bool:
    header = find_header(source.text, source.units)
    return header is not None and not {"name", "timezone", *_RANGES}.isdisjoint(header.names)


def read(source: Source) -> Reading:
    table = read_table(source)
    table.require(["station", "latitude", "longitude"], _LAYOUT)
    table.leave_out(("station", "name", *_RANGES, "timezone", "network", "wmo"))

    codes, names = read_codes(table, "station"), table.column("name")
    table.reject(
        names.map(len, np.int64) > _LONGEST_NAME,
        lambda _: f"The name is longer than {_LONGEST_NAME} characters.",
    )
    table.reject(
        codes.map(lambda code: code.lower() in ("total", "totals", "totales"), bool),
        lambda _: "This is a row of totals, not a station.",
    )
    table.reject(~table.reaches("longitude"), lambda _: "The line is cut short.")
    latitude, longitude, elevation = (_read_coordinate(table, name) for name in _RANGES)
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
        )
        for row in np.flatnonzero(table.good).tolist()
    ]
    return Reading(stations=stations, problems=table.problems, notices=table.notices)


def _known(number: float) -> float | None:
    return None if np.isnan(number) else float(number)


def _read_coordinate(table: Table, name: str) -> NDArray[np.float64]:
    cells, (least, most) = table.column(name), _RANGES[name]
    numbers = read_numbers(cells, decimal_mark(table, _RANGES))
    table.reject(numbers.unreadable, lambda row: f"{name}: {numbers.error[row]}")
    value = numbers.value
    if name == "elevation":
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
