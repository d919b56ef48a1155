"""What every reader takes and gives. A reader is a module with NAME, recognises and read."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

RECEIVED = "received"  # As a month: each report is of the last such day before it arrived.


class RefusedError(Exception):
    """Nothing can be taken from the input. The message names the cause and the remedy."""


@dataclass(frozen=True)
class Options:
    """What the sender said about a file."""

    timezone: str = ""
    month: str = ""  # YYYY-MM, or RECEIVED
    station: str = ""
    period: str = ""  # of totals, extremes and dates that give none
    date_order: str = ""  # "dmy" or "mdy", for dates such as 03/04/2024
    decimal_mark: str = ""  # "point" or "comma", for numbers such as 1.250
    repeated_hour: str = ""  # "first", "second" or "in-order", for when the clocks go back
    mapping: str = ""  # its text, so that a later edit of a saved one changes no delivery
    model: str = ""  # its name, for GRIB and for forecasts that give none
    interpolation: str = ""  # "nearest" or "bilinear", for GRIB
    set_hours: str = ""  # as in "12,18": the UTC hours whose temperatures stand for the extremes


class Place(NamedTuple):
    """Where a station stood, from `first` up to `last`, in seconds."""

    station: str
    latitude: float
    longitude: float
    first: int
    last: int


@dataclass(frozen=True)
class Source:
    """A decoded file. Its lines end in a line feed alone. BUFR and GRIB have only `binary`."""

    name: str
    text: str
    received: datetime
    options: Options = Options()
    units: Mapping[str, str] = field(default_factory=dict)  # of each known variable
    spanning: frozenset[str] = frozenset()  # the variables that are totals, means or extremes
    binary: bytes = b""
    senders_station: str = ""  # the only one that the sender's key is for
    places: Callable[[], list[Place]] = list  # of the stations that the sender may send for
    line_numbers: NDArray[np.int64] | None = None  # in the file, where the text is a piece of it

    @property
    def station(self) -> str:
        """For a file that names none."""
        return self.options.station or self.senders_station


class Problem(NamedTuple):
    """Something wrong with one line, counted from 1. In BUFR, a line is a message."""

    line: int
    reason: str
    text: str = ""
    rejected: bool = True  # False when the rest of the line was taken, or the line was mended
    file: str = ""  # in a delivery of several; readers leave it empty


class Clock(IntEnum):
    """How to understand a time, which is always seconds since 1970-01-01 00:00 on its clock."""

    UTC = 0
    LOCAL = 1  # no offset was given
    DATE = 2  # a climatological day
    MONTH = 3  # only while a table is being read


class Value(NamedTuple):
    """One row of the common table of observations, in the variable's own unit."""

    line: int
    station: str
    time: int
    variable: str
    value: float  # NaN when reported as missing
    period: str = ""
    sensor: str = ""
    qualifiers: int = 0
    revision: int = 0  # of a marked correction: 1 for CCA, 2 for CCB
    clock: int = Clock.UTC
    approval: int = 0  # the source's own level, such as IDEAM's 1200; 0 when it gives none


def observation_table(values: Iterable[Value] = ()) -> pd.DataFrame:
    whole_numbers = ("line", "time", "qualifiers", "revision", "clock", "approval")
    types: dict[str, Any] = {"value": "float64", **dict.fromkeys(whole_numbers, "int64")}
    return pd.DataFrame(list(values), columns=Value._fields).astype(types)


class Precedence(IntEnum):
    """Of two values that one ascent gives for one pressure, the higher stands. Stored numbers."""

    SIGNIFICANT_LEVEL = 0  # TEMP's parts B and D
    MARKED_LEVEL = 1  # the surface, a tropopause or a maximum wind, as in parts A and C
    STANDARD_LEVEL = 2


class LevelValue(NamedTuple):
    """One row of the common table of soundings, in the variable's own unit. Times are UTC."""

    line: int
    station: str
    time: int
    pressure: float  # hPa
    variable: str
    value: float
    roles: int
    precedence: int
    qualifiers: int = 0
    revision: int = 0


def sounding_table(values: Iterable[LevelValue] = ()) -> pd.DataFrame:
    whole_numbers = ("line", "time", "roles", "precedence", "qualifiers", "revision")
    types: dict[str, Any] = dict.fromkeys(whole_numbers, "int64")
    types |= {"pressure": "float64", "value": "float64"}
    return pd.DataFrame(list(values), columns=LevelValue._fields).astype(types)


class StationRow(NamedTuple):
    line: int
    code: str  # its identifier in the reading's scheme
    name: str = ""
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    timezone: str = ""
    network: str = ""
    wmo: str = ""
    barometer_height: float | None = None
    opened: date | None = None
    closed: date | None = None
    details: Mapping[str, str] = {}  # what else a catalogue says, such as its municipality
    aliases: tuple[tuple[str, str], ...] = ()  # (scheme, identifier), besides the WMO number
    day_end: time | None = None  # with the next, of its network
    rain_day_end: time | None = None


_NO_OBSERVATIONS, _NO_SOUNDINGS = observation_table(), sounding_table()


@dataclass
class Reading:
    """All that a reader understood. Forecasts have the columns line, station, model, issued,
    issued_clock, valid, valid_clock, variable, period and value."""

    scheme: str = ""  # of the station identifiers, such as "wmo"; empty for Aforo's codes
    zone: str = ""  # of local times, where the format has one. The sender's comes first.
    stations: list[StationRow] = field(default_factory=list)  # in a list or a catalogue
    described: list[StationRow] = field(default_factory=list)  # by the data's own headers
    observations: pd.DataFrame = field(default_factory=_NO_OBSERVATIONS.copy)
    soundings: pd.DataFrame = field(default_factory=_NO_SOUNDINGS.copy)
    forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # about the whole file
    nil_reports: int = 0
    format: str = ""  # where it says more than the reader's NAME


class Reader(Protocol):
    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Reading: ...
