"""Small GRIB2 files, encoded by ecCodes."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

eccodes = pytest.importorskip("eccodes")

RUN = datetime(2024, 3, 1, tzinfo=UTC)
# category, number, surface, height, statistic
TEMPERATURE, MAXIMUM, MINIMUM = (0, 0, 103, 2, None), (0, 4, 103, 2, 2), (0, 5, 103, 2, 3)
RAIN, RATE = (1, 8, 1, 0, 1), (1, 7, 1, 0, 0)
U, V, ALOFT = (2, 2, 103, 10, None), (2, 3, 103, 10, None), (0, 0, 100, 85000, None)


def regular(north=10, south=0, west=280, east=290, step=1, **flags):
    rows, columns = (north, south), (west, east)
    first_lat, last_lat = rows[::-1] if flags.get("jScansPositively") else rows
    first_lon, last_lon = columns[::-1] if flags.get("iScansNegatively") else columns
    return flags | {
        "Ni": round((east - west) / step) + 1,
        "Nj": round((north - south) / step) + 1,
        "latitudeOfFirstGridPointInDegrees": first_lat,
        "latitudeOfLastGridPointInDegrees": last_lat,
        "longitudeOfFirstGridPointInDegrees": first_lon,
        "longitudeOfLastGridPointInDegrees": last_lon,
        "iDirectionIncrementInDegrees": step,
        "jDirectionIncrementInDegrees": step,
    }


def message(values, field=TEMPERATURE, start=0, end=0, grid=None, run=RUN, member=None, **more):
    """`grid` is the keys of a regular one, or the name of one of ecCodes' samples."""
    category, number, surface, height, statistic = field
    is_sample = isinstance(grid, str)
    handle = eccodes.codes_grib_new_from_samples(grid if is_sample else "GRIB2")
    templates = (0, 8) if member is None else (1, 11)
    keys = {
        "deleteLocalDefinition": 1,
        "centre": 7,
        "dataDate": int(f"{run:%Y%m%d}"),
        "dataTime": 100 * run.hour,
        **({} if is_sample else grid or regular()),
        "productDefinitionTemplateNumber": templates[statistic is not None],
        "generatingProcessIdentifier": 96,
        "parameterCategory": category,
        "parameterNumber": number,
        "typeOfFirstFixedSurface": surface,
        "scaleFactorOfFirstFixedSurface": 0,
        "scaledValueOfFirstFixedSurface": height,
        **({} if member is None else {"perturbationNumber": member}),
        **({} if statistic is None else {"typeOfStatisticalProcessing": statistic}),
        "stepRange": str(end) if statistic is None else f"{start}-{end}",
        "bitsPerValue": 24,
        **more,
    }
    for key, value in keys.items():
        eccodes.codes_set(handle, key, value)
    size = eccodes.codes_get(handle, "numberOfDataPoints") if is_sample else keys["Ni"] * keys["Nj"]
    eccodes.codes_set_values(handle, np.resize(np.asarray(values, float), size))
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def joined(first, second):
    """Two fields in one message: the second's sections 4 to 7 follow the first's."""
    at = 16
    while second[at + 4] != 4:
        at += int.from_bytes(second[at : at + 4])
    body = first[16:-4] + second[at:]
    return first[:8] + (16 + len(body)).to_bytes(8) + body


def gfs_step(lead, run=RUN):
    """It is 10 °C at the start, warms by 0.1 K an hour, and rains 1 mm an hour."""
    start = (lead - 1) // 6 * 6
    fields = [(283.15 + lead / 10, TEMPERATURE, lead)]
    if lead:
        fields += [(283.15 + lead / 10, MAXIMUM, start), (283.15 + start / 10, MINIMUM, start)]
        fields += [(lead - start, RAIN, start), (lead, RAIN, 0)]
    return b"".join(message(value, field, since, lead, run=run) for value, field, since in fields)


def after(hours):
    return RUN + timedelta(hours=hours)
