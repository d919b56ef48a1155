"""GRIB2 as forecasts at the stations. A line is a message."""

from importlib.util import find_spec

import numpy as np
import pandas as pd

from ingest.readers.base import Clock, Place, Problem, Reading, RefusedError, Source
from ingest.readers.decoding import is_grib
from ingest.readers.grib.fields import Field, sample_fields
from ingest.readers.grib.framing import Frame, find_fields
from ingest.readers.grib.parameters import EASTWARD, NORTHWARD, PARAMETERS, RAIN_RATE
from ingest.readers.isolation import CrashError, apart

NAME = "GRIB2"
INSTALL = (
    "Reading GRIB needs ecCodes. Run this in Aforo's environment, then try again: "
    "pip install eccodes eccodeslib"
)
_READ = "2 m temperature, its extremes, dew point, humidity, rain, 10 m wind, cloud and pressure"
_STATIONS_NAMED = 8
_DECIMALS = 6  # Drops the binary noise of converting units.
Numbered = list[tuple[int, Field]]


def recognises(source: Source) -> bool:
    return is_grib(source.binary)


def read(source: Source) -> Reading:
    frames, faults = find_fields(source.binary)
    reading = Reading(problems=[Problem(*fault) for fault in faults])
    places = pd.DataFrame(source.places(), columns=Place._fields)
    if source.options.station:
        places = places[places["station"].str.upper() == source.options.station.upper()]
    if places.empty:
        raise RefusedError(
            "GRIB is read at the stations' positions, and no station that this file may be for "
            "has one. Ingest a stations file with latitudes and longitudes first."
        )
    wanted = [frame for frame in frames if frame.parameter in PARAMETERS]
    fields: Numbered = []
    for frame, field in zip(wanted, _decode(wanted, places, source), strict=True):
        if isinstance(field, str):
            reading.problems.append(Problem(frame.number, field))
        elif field:
            fields.append((frame.number, field))
    if unread := len(frames) - len(fields) - (len(reading.problems) - len(faults)):
        reading.notices.append(f"Fields not read: {unread:,}. Aforo reads {_READ}.")
    if fields := _combined(fields, reading.notices):
        reading.forecasts = _at_stations(fields, places, source.options.model, reading.notices)
    if reading.forecasts.empty and not reading.problems:
        raise RefusedError(" ".join(["The GRIB file has nothing to store.", *reading.notices]))
    reading.problems = sorted(set(reading.problems))
    return reading


def _decode(frames: list[Frame], places: pd.DataFrame, source: Source) -> list[Field | str | None]:
    if not find_spec("eccodes"):
        raise RefusedError(INSTALL)
    if not frames:
        return []
    lat, lon = (places[name].to_numpy(float) for name in ("latitude", "longitude"))
    is_bilinear = source.options.interpolation == "bilinear"
    try:
        return apart(sample_fields, [frame.alone() for frame in frames], lat, lon, is_bilinear)
    except (ImportError, RuntimeError):  # The package is there without its library.
        raise RefusedError(INSTALL) from None
    except CrashError:
        raise RefusedError(
            "The GRIB file is damaged, or too large to decode. Fetch it again, or send it in parts."
        ) from None


def _combined(fields: Numbered, notices: list[str]) -> Numbered:
    """Wind speed from its components and rain from its rate, where the file has nothing better."""
    by_key = {field[:6]: field for _, field in fields}
    combined, lone = [], 0
    for line, field in fields:
        when = field[:5]
        if field.variable == RAIN_RATE:
            if (*when, "precipitation") not in by_key:
                total = field.values * (field.valid - field.start)
                combined.append((line, field._replace(variable="precipitation", values=total)))
        elif field.variable not in (EASTWARD, NORTHWARD):
            combined.append((line, field))
        elif (*when, "wind_speed") in by_key:
            continue
        elif not all((*when, each) in by_key for each in (EASTWARD, NORTHWARD)):
            lone += 1
        elif field.variable == EASTWARD:
            speed = np.hypot(field.values, by_key[(*when, NORTHWARD)].values)
            combined.append((line, field._replace(variable="wind_speed", values=speed)))
    if lone:
        notices.append(f"Wind components not read: {lone:,}. Send u and v in one file.")
    return combined


def _at_stations(
    fields: Numbered, places: pd.DataFrame, model: str, notices: list[str]
) -> pd.DataFrame:
    codes, first, last = (places[name].to_numpy() for name in ("station", "first", "last"))
    tables = []
    outside, masked = np.zeros(len(places), bool), np.zeros(len(places), bool)
    for line, field in fields:
        is_current = (first <= field.valid) & (field.valid < last)
        has_value = np.isfinite(field.values)
        outside |= is_current & ~field.inside
        masked |= is_current & field.inside & ~has_value
        minutes = (field.valid - field.start) // 60
        values = field.values[is_current & has_value].round(_DECIMALS)
        columns = {
            "line": line,
            "station": codes[is_current & has_value],
            "model": (model or field.model) + field.member,
            "issued": field.issued,
            "valid": field.valid,
            "variable": field.variable,
            "period": _period(minutes),
            "value": values.clip(0) if field.variable == "precipitation" else values,
        }
        tables.append(pd.DataFrame(columns))
    remarks = {
        "Stations outside the grid, which got nothing from it": outside,
        "Stations at a point where some field has no value": masked,
    }
    for remark, which in remarks.items():
        if names := sorted(set(codes[which])):
            more = ", …" if len(names) > _STATIONS_NAMED else ""
            notices.append(
                f"{remark}: {len(names):,} ({', '.join(names[:_STATIONS_NAMED])}{more})."
            )
    rows = pd.concat(tables, ignore_index=True)
    if rows.empty and not outside.any() and not masked.any():
        notices.append("No station was open, and had a position, at its valid times.")
    # Up to 6 h, GFS's bucket and its total since the start are one quantity, packed twice.
    rows = rows.drop_duplicates(list(rows.columns.drop(["line", "value"])), keep="last")
    return rows.assign(issued_clock=Clock.UTC.value, valid_clock=Clock.UTC.value)


def _period(minutes: int) -> str:
    if minutes % 60:
        return f"{minutes}min"
    return f"{minutes // 60}h" if minutes else ""
