"""Sounding data of NOAA's Integrated Global Radiosonde Archive, version 2: fixed columns."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Precedence, Problem, Reading, RefusedError, Source, StationRow
from stations.flags import LevelRole, Qualifier

NAME = "igra"
_OPENING = re.compile(r"^\s*#[A-Z]{3}[A-Z0-9]{8}\s+\d{4}\s+\d\d\s+\d\d\s+\d\d\s", re.I | re.M)
_HEADER = re.compile(
    r"#(?P<station>[A-Z]{3}[A-Z0-9]{8})\s+(?P<date>\d{4}\s+\d\d\s+\d\d)\s+(?P<hour>\d\d)"
    r"\s+(?P<release>\d{4})\s+(?P<size>\d+)(?:\s+[A-Z]\S*){0,2}"
    r"\s+(?P<latitude>-?\d+)\s+(?P<longitude>-?\d+)",
    re.ASCII,
)
_DATED = re.compile(r"\d{4}\s+\d")  # Any other line with # is a comment.
_DERIVED = re.compile(r"#\S{11} \d{4} \d\d \d\d \d\d \d{4}[ \d-]{100}")
_WITH_WMO_NUMBER = re.compile(r"..M000(\d{5})")
_WIDTH = 51
_COLUMNS = {  # from 0, the end left out
    **{"kind": (0, 2), "pressure": (9, 15), "height": (16, 21), "temperature": (22, 27)},
    **{"humidity": (28, 33), "depression": (34, 39), "direction": (40, 45), "speed": (46, 51)},
}
_KINDS = (10, 11, 12, 20, 21, 22, 30, 31, 32)  # standard, other or no pressure; surface, tropopause
_ABSENT, _REMOVED = -9999, -8888  # never reported; taken out by NOAA's quality assurance
_SNIFFED_CHARACTERS = 65_536
Numbers = NDArray[np.int64]


class _Ascent(NamedTuple):
    line: int
    station: str
    time: int
    size: int
    position: tuple[float, float]
    by_release: bool


def recognises(source: Source) -> bool:
    return bool(_OPENING.search(source.text[:_SNIFFED_CHARACTERS]))


def read(source: Source) -> Reading:
    reading = Reading(scheme="igra")
    lines = [line.strip() for line in source.text.upper().split("\n")]
    ascents, members = _frame(lines, reading.problems)
    numbers = np.array([number for each in members for number in each], np.int64)
    owner = np.repeat(np.arange(len(ascents)), [len(each) for each in members])
    fields, is_sound = _fields([lines[number - 1] for number in numbers.tolist()])
    reason = "the line is not a level in IGRA's fixed columns"
    reading.problems += [Problem(n, reason, lines[n - 1]) for n in numbers[~is_sound].tolist()]
    reading.problems.sort(key=lambda problem: problem.line)

    has_pressure = fields["pressure"] > 0
    if len(unplaced := numbers[is_sound & ~has_pressure]):
        reading.notices.append(
            "Levels with no pressure, such as a pilot balloon's, which Aforo does not store: "
            f"{len(unplaced):,}, the first at line {unplaced[0]}."
        )
    if by_release := sum(ascent.by_release for ascent in ascents):
        reading.notices.append(
            f"Ascents with no nominal hour, timed by their release: {by_release:,}."
        )
    kept = is_sound & has_pressure
    if not kept.any() and len(unplaced):
        raise RefusedError("No level of the file has a pressure, and Aforo stores levels by it.")
    levels = pd.DataFrame({name: column[kept] for name, column in fields.items()}).assign(
        line=numbers[kept],
        station=np.array([ascent.station for ascent in ascents], object)[owner[kept]],
        time=np.array([ascent.time for ascent in ascents], np.int64)[owner[kept]],
    )
    reading.soundings = _table(levels)
    reading.described = _stations(ascents)
    return reading


def _frame(lines: list[str], problems: list[Problem]) -> tuple[list[_Ascent], list[list[int]]]:
    """The ascents, and the line numbers of each one's levels."""
    blocks: list[tuple[int, list[int]]] = [(0, [])]
    for number, line in enumerate(lines, 1):
        if line.startswith("#") and _DATED.search(line):
            blocks.append((number, []))
        elif line[:1].isdigit():
            blocks[-1][1].append(number)
        elif line:
            problems.append(Problem(number, "the text is not part of an ascent", line))
    ascents, members = [], []
    for number, levels in blocks:
        header = _header(number, lines[number - 1]) if number else "no header comes before it"
        if isinstance(header, str):
            problems += [Problem(number, header, lines[number - 1])] if number else []
            orphans = levels
        else:
            # The levels beyond the count are probably another ascent's, whose header is lost.
            levels, orphans = levels[: header.size], levels[header.size :]
            if len(levels) < header.size:
                reason = f"the header counts {header.size} levels, and {len(levels)} follow"
                problems.append(Problem(number, reason, lines[number - 1], rejected=False))
            ascents.append(header)
            members.append(levels)
        reason = "the level has no sound header, or is beyond those that its header counts"
        problems += [Problem(orphan, reason, lines[orphan - 1]) for orphan in orphans]
    return ascents, members


def _header(number: int, line: str) -> _Ascent | str:
    if _DERIVED.match(line):
        raise RefusedError(
            "This is IGRA's file of derived parameters. Send the sounding data, "
            "whose name ends in -data.txt."
        )
    match = _HEADER.fullmatch(line)
    if not match:
        return "the line is not an IGRA 2 header"
    hour, minute = int(match["hour"]), 0
    if by_release := hour == 99:
        hour, minute = divmod(int(match["release"]), 100)
        if hour == 99:
            return "the ascent has neither a nominal hour nor a time of release"
    year, month, day = map(int, match["date"].split())
    try:
        moment = datetime(year, month, day, hour, minute % 99, tzinfo=UTC)
    except ValueError:
        return "the header's date or hour does not exist"
    position = int(match["latitude"]) / 10_000, int(match["longitude"]) / 10_000
    time, size = int(moment.timestamp()), int(match["size"])
    return _Ascent(number, match["station"], time, size, position, by_release)


def _fields(lines: list[str]) -> tuple[dict[str, Numbers], NDArray[np.bool_]]:
    """Each column's whole numbers, and which lines have one, set to the right, in every column."""
    is_sound = np.array([len(line) == _WIDTH for line in lines], bool)
    text = "".join(line[:_WIDTH].ljust(_WIDTH) for line in lines).encode("ascii", "replace")
    characters = np.frombuffer(text, np.uint8).reshape(-1, _WIDTH)
    ranks = np.full(256, 3, np.int8)
    ranks[list(b" -0123456789")] = 0, 1, *[2] * 10
    fields = {}
    for name, (start, stop) in _COLUMNS.items():
        block = characters[:, start:stop]
        rank = ranks[block]
        signs = (rank == 1).sum(axis=1)
        is_sound &= (np.diff(rank) >= 0).all(axis=1) & (rank[:, -1] == 2) & (signs <= 1)
        size = np.where(rank == 2, block - ord("0"), 0) @ 10 ** np.arange(stop - start)[::-1]
        fields[name] = np.where(signs, -size, size)
    return fields, is_sound & np.isin(fields["kind"], _KINDS)


def _table(levels: pd.DataFrame) -> pd.DataFrame:
    major, minor = np.divmod(levels["kind"].to_numpy(), 10)
    common = levels[["line", "station", "time"]].assign(
        pressure=levels["pressure"] / 100,
        roles=(major == 1) * LevelRole.STANDARD.value
        | (minor == 1) * LevelRole.SURFACE.value
        | (minor == 2) * LevelRole.TROPOPAUSE.value
        | ((major == 2) & (minor == 0)) * LevelRole.SIGNIFICANT.value,
        precedence=np.select(
            [major == 1, minor > 0],
            [Precedence.STANDARD_LEVEL, Precedence.MARKED_LEVEL],
            Precedence.SIGNIFICANT_LEVEL,
        ),
        revision=0,
    )
    temperature, depression = levels["temperature"], levels["depression"]
    dew_point = (temperature - depression).where(temperature > _REMOVED, temperature)
    columns = {
        "geopotential_height": (levels["height"], 1),
        "air_temperature": (temperature, 10),
        "dew_point": (dew_point.where(depression > _REMOVED, depression), 10),
        "relative_humidity": (levels["humidity"], 10),
        "wind_direction": (levels["direction"], 1),
        "wind_speed": (levels["speed"], 10),
    }
    tables = [
        common.assign(
            variable=variable,
            value=figures.where(figures != _REMOVED) / scale,
            qualifiers=(figures == _REMOVED) * Qualifier.FLAGGED_AT_SOURCE.value,
        )[figures != _ABSENT]
        for variable, (figures, scale) in columns.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _stations(ascents: list[_Ascent]) -> list[StationRow]:
    """A ship, whose position changes, is given none."""
    launches: dict[str, list[_Ascent]] = {}
    for ascent in ascents:
        launches.setdefault(ascent.station, []).append(ascent)
    rows = []
    for code, (first, *others) in launches.items():
        number = _WITH_WMO_NUMBER.fullmatch(code)
        row = StationRow(first.line, code, wmo=number[1] if number else "")
        latitude, longitude = first.position
        is_fixed = all(other.position == first.position for other in others)
        if is_fixed and abs(latitude) <= 90 and abs(longitude) <= 180:
            row = row._replace(latitude=latitude, longitude=longitude)
        rows.append(row)
    return rows
