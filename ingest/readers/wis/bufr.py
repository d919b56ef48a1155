"""BUFR: surface reports and soundings from land stations. A line is a message."""

from collections import Counter
from datetime import UTC, datetime
from importlib.util import find_spec
from math import isnan, nan
from typing import Any

from ingest.readers.base import (
    LevelValue,
    Problem,
    Reading,
    RefusedError,
    Source,
    StationRow,
    Value,
    observation_table,
    sounding_table,
)
from ingest.readers.descriptors import Message, Subset, decode_messages
from ingest.readers.isolation import CrashError, apart
from ingest.readers.synop.elements import GarbledError
from ingest.readers.wis import kinds, soundings, surface
from ingest.readers.wis.framing import Frame, find_frames
from ingest.readers.wis.identity import identify, placed

NAME = "BUFR"
_INSTALL = (
    "Reading BUFR needs ecCodes. Run this in Aforo's environment, then try again: "
    "pip install eccodes eccodeslib"
)
_MOVED = "Surface reports made shortly before their nominal hour, and stored at that hour"
_RELEASED = "Soundings stored at their nominal hour, not at their launch"
_THINNED = "Values left out because another level of their ascent has the same pressure"
_UNPLACED = "Levels with no pressure, which Aforo does not store"


def recognises(source: Source) -> bool:
    return bool(source.binary)


def read(source: Source) -> Reading:
    gathered = _Gathered()
    reading = gathered.reading
    frames = find_frames(source.binary, source.name, reading.problems)
    for frame, message in zip(frames, _decode(frames), strict=True):
        if isinstance(message, str):
            reading.problems.append(Problem(frame.number, message))
        elif kind := kinds.unread_kind(message):
            reason = f"the message holds {kind}, which Aforo does not read"
            reading.problems.append(Problem(frame.number, reason))
        else:
            gathered.take_message(frame, message)
    reading.observations = observation_table(gathered.values)
    reading.soundings = sounding_table(gathered.levels)
    reading.described = list(gathered.stations.values())
    reading.notices += [f"{what}: {count:,}." for what, count in gathered.counts.items() if count]
    reading.problems.sort(key=lambda problem: problem.line)
    return reading


def _decode(frames: list[Frame]) -> list[Message | str]:
    if not find_spec("eccodes"):
        raise RefusedError(_INSTALL)
    try:
        return apart(decode_messages, [frame.content for frame in frames]) if frames else []
    except (ImportError, RuntimeError):  # The package is there without its library.
        raise RefusedError(_INSTALL) from None
    except CrashError:
        raise RefusedError("The file holds too much BUFR to decode. Send it in parts.") from None


class _Gathered:
    """Rows stay in the file's order, so that of two subsets of one message the later wins."""

    def __init__(self) -> None:
        self.reading = Reading(scheme="wigos")
        self.values: list[Value] = []
        self.levels: list[LevelValue] = []
        self.stations: dict[str, StationRow] = {}
        self.counts: Counter[str] = Counter()

    def take_message(self, frame: Frame, message: Message) -> None:
        frame = frame._replace(revision=max(frame.revision, message.update))
        firsts = [dict(reversed(subset)) for subset in message.subsets]
        stations = [_station(first, frame.number) for first in firsts]
        reports = Counter(station.code for station in stations)
        if not stations:
            self.reading.problems.append(Problem(frame.number, "the message holds no report"))
        for number, (subset, first, station) in enumerate(
            zip(message.subsets, firsts, stations, strict=True), 1
        ):
            faults: list[str] = []
            try:
                if not station.code:
                    raise GarbledError("the report has no WIGOS identifier and no WMO number")
                time = _time(first)
                if message.category == kinds.SOUNDINGS:
                    self._take_ascent(frame, subset, station, time)
                else:
                    if reports[station.code] == 1:
                        stated, time = time, kinds.synoptic_time(time, message, frame.heading_time)
                        self.counts[_MOVED] += time != stated
                    self._take_report(frame, subset, station, time, faults)
                rejected = False
            except GarbledError as error:
                faults, rejected = [str(error)], True
            if faults:
                text = f"subset {number} {station.code}".strip()
                self.reading.problems.append(
                    Problem(frame.number, "; ".join(faults), text, rejected)
                )

    def _take_report(
        self, frame: Frame, subset: Subset, station: StationRow, time: int, faults: list[str]
    ) -> None:
        found = surface.decode(subset, station.wmo, time, faults)
        self.values += [
            Value(frame.number, station.code, at, *element[:5], frame.revision, element.clock)
            for at, element in found
        ]
        self._describe(station, bool(found))

    def _take_ascent(self, frame: Frame, subset: Subset, station: StationRow, launch: int) -> None:
        given, unplaced = soundings.decode(subset)
        levels = soundings.thinned(given)
        if unplaced and not levels:
            raise GarbledError("no level has a pressure, and Aforo stores levels by it")
        time = kinds.ascent_time(launch, subset, frame.heading_time)
        self.counts.update({_RELEASED: int(time != launch), _UNPLACED: unplaced})
        self.counts[_THINNED] += len(given) - len(levels)
        self.levels += [
            LevelValue(frame.number, station.code, time, *level, 0, frame.revision)
            for level in levels
        ]
        # The barometer of the launch site is not that of the station's surface reports.
        self._describe(station._replace(barometer_height=None), bool(levels))

    def _describe(self, station: StationRow, has_values: bool) -> None:
        if not has_values:
            self.reading.nil_reports += 1
        elif station.code not in self.stations or self.stations[station.code].latitude is None:
            self.stations[station.code] = station


def _number(first: dict[int, Any], *codes: int) -> float:
    return next((first[code] for code in codes if not isnan(first.get(code, nan))), nan)


def _station(first: dict[int, Any], line: int) -> StationRow:
    parts = [*(f"{_number(first, code):.0f}" for code in (1125, 1126, 1127)), first.get(1128, "")]
    code, wmo = identify(parts, _number(first, 1001), _number(first, 1002))
    name = first.get(1019) or first.get(1015) or first.get(1018, "")
    longitude = _number(first, 6001, 6002)
    return placed(
        StationRow(line, code, name.strip(" -"), wmo=wmo),
        latitude=_number(first, 5001, 5002),
        longitude=longitude - 360 * (180 < longitude <= 360),
        elevation=_number(first, 7030, 7001),
        barometer_height=_number(first, 7031),
    )


def _time(first: dict[int, Any]) -> int:
    year, month, day, hour, minute = (_number(first, code) for code in range(4001, 4006))
    try:
        date = datetime(int(year), int(month), int(day), tzinfo=UTC)
        minutes = 60 * int(hour) + (0 if isnan(minute) else int(minute))
    except (ValueError, OverflowError):
        raise GarbledError("the report's date or hour is missing, or does not exist") from None
    if not 1800 <= year <= 2200 or not 0 <= minutes <= 24 * 60 or minute > 59:
        raise GarbledError(f"the report's time, {date:%Y-%m-%d} {hour:g}:{minute:g}, is impossible")
    return int(date.timestamp()) + 60 * minutes
