"""What storing a file would do, found by doing it in a transaction that is rolled back."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import pandas as pd
from django.contrib.auth.models import User
from django.db import transaction

from ingest.contents import Contents
from ingest.deliveries import process, receive
from ingest.outcome import Outcome
from ingest.readers.base import Clock, Options, Reading, RefusedError, Source
from ingest.readers.decoding import is_binary
from ingest.readers.unpacking import Part
from ingest.storing import store
from stations import bulk
from stations.flags import qualifier_names
from stations.identity import find_stations
from stations.models import Delivery

# A page must come back in seconds, so a large file is read, and tried, only in part.
MOST_BYTES, MOST_FILES, MOST_TRIED = 4 * 2**20, 20, 20_000
_SERIES_SHOWN, _VALUES_SHOWN = 60, 12
_SERIES = ["station", "variable", "period", "sensor"]


@dataclass
class Preview:
    outcome: Outcome = field(default_factory=Outcome)
    source: Source | None = None  # the first file
    is_cut: bool = False  # Only the file's beginning was read.
    size: int = 0  # how many values, or stations, were read
    is_sample: bool = False  # The outcome counts only some of them.
    known: list[str] = field(default_factory=list)
    created: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    series: list[dict[str, Any]] = field(default_factory=list)
    more_series: int = 0
    first_values: list[dict[str, Any]] = field(default_factory=list)


def preview(content: bytes, name: str, options: Options, user: User) -> Preview:
    found = Preview()
    with transaction.atomic():
        delivery = receive(content, name, options, user.get_username(), user, by_hand=True)
        try:
            _try(delivery, found)
        except RefusedError as refusal:
            found.outcome.error = str(refusal)
        transaction.set_rollback(True)
    return found


def _try(delivery: Delivery, found: Preview) -> None:
    whole = Contents.of(delivery)
    contents = Contents(whole.blank, _beginning(whole))
    found.is_cut = contents.parts != whole.parts
    with suppress(RefusedError):
        found.source = contents.source(contents.parts[0])
    readings = list(contents.readings())
    found.size = sum(len(each.stations) + sum(map(len, _tables(each))) for each in readings)
    found.is_sample = found.is_cut or found.size > MOST_TRIED
    existing = [set(find_stations(each.scheme, _stations_in(each))) for each in readings]
    if found.is_sample:
        _try_some(readings, delivery, contents, found.outcome)
    else:
        found.outcome = process(delivery)
    for reading, known in zip(readings, existing, strict=True):
        _describe(reading, known, delivery, contents, found)
    for names in (found.known, found.created, found.unknown):
        names[:] = sorted(set(names))


def _beginning(contents: Contents) -> list[Part]:
    parts, left = [], MOST_BYTES
    for part in contents.parts[:MOST_FILES]:
        if len(part.content) <= left and not part.spool:
            parts.append(part)
        elif not parts and is_binary(part.content):
            end = part.content.find(b"7777BUFR", left)
            parts.append(Part(part.name, part.content[: end + 4]) if end > 0 else part)
        elif not parts:
            text = contents.source(Part(part.name, part.content[:left])).text
            parts.append(Part(part.name, (text.rpartition("\n")[0] or text).encode()))
        left -= len(part.content)
    return parts


def _tables(reading: Reading) -> list[pd.DataFrame]:
    return [t for t in (reading.observations, reading.soundings, reading.forecasts) if len(t)]


def _stations_in(reading: Reading) -> set[str]:
    listed = {row.code for row in (*reading.stations, *reading.described)}
    return listed.union(*(table["station"].unique() for table in _tables(reading)))


def _try_some(
    readings: list[Reading], delivery: Delivery, contents: Contents, outcome: Outcome
) -> None:
    """The first values, and both ends of each series, which show where its times will lie."""
    share = MOST_TRIED // len(readings)
    outcome.format = ", ".join(dict.fromkeys(filter(None, (each.format for each in readings))))
    for reading in readings:
        outcome.problems += reading.problems
        outcome.notices += reading.notices
        rows = reading.observations.reset_index(drop=True)
        times = rows.groupby(_SERIES, sort=False)["time"]
        ends = [*times.idxmin()[:_SERIES_SHOWN], *times.idxmax()[:_SERIES_SHOWN]]
        sample = replace(
            reading,
            observations=rows[(rows.index < share) | rows.index.isin(ends)],
            soundings=reading.soundings[:share],
            forecasts=reading.forecasts[:share],
        )
        with transaction.atomic():
            store(sample, delivery, contents.blank.options, outcome)
    outcome.problems = [contents.located(each) for each in outcome.problems]
    outcome.notices = list(dict.fromkeys(outcome.notices))


def _describe(
    reading: Reading, known: set[str], delivery: Delivery, contents: Contents, found: Preview
) -> None:
    names = _stations_in(reading)
    stations = find_stations(reading.scheme, names)
    described = {row.code for row in (*reading.stations, *reading.described)}
    found.known += known
    found.created += (described | stations.keys()) - known
    found.unknown += names - described - stations.keys()

    rows, units = reading.observations, contents.blank.units
    covered = delivery.coverage.filter(series__aloft=False).values_list(
        *(f"series__{name}" for name in _SERIES), "first", "last"
    )
    in_utc = {tuple(key): (first, last) for *key, first, last in covered}
    summary = rows.groupby(_SERIES, sort=False).agg(
        rows=("value", "size"),
        count=("value", "count"),
        least=("value", "min"),
        most=("value", "max"),
        first=("time", "min"),
        last=("time", "max"),
        clock=("clock", "first"),
    )
    shown = summary[: _SERIES_SHOWN - len(found.series)].reset_index()
    found.more_series += len(summary) - len(shown)
    for each in shown.to_dict("records"):
        station = stations.get(each["station"])
        ends = in_utc.get((station and station.pk, *(each[name] for name in _SERIES[1:])))
        found.series.append(
            {name: each[name] for name in (*_SERIES, "count")}
            | {
                "unit": units.get(each["variable"], ""),
                "missing": each["rows"] - each["count"],
                "range": f"{each['least']:g} … {each['most']:g}" if each["count"] else "",
                "written": [_as_read(each[end], each["clock"]) for end in ("first", "last")],
                "utc": [_minute(end) for end in ends or ()],
            }
        )
    for row in rows[: _VALUES_SHOWN - len(found.first_values)].to_dict("records"):
        value = (
            "" if pd.isna(row["value"]) else f"{row['value']:g} {units.get(row['variable'], '')}"
        )
        found.first_values.append(
            {name: row[name] for name in _SERIES}
            | {
                "line": contents.locate(row["line"])[1],
                "time": _as_read(row["time"], row["clock"]),
                "value": value.strip(),
                "qualifiers": qualifier_names(row["qualifiers"]),
            }
        )


def _minute(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _as_read(seconds: int, clock: int) -> str:
    text = _minute(bulk.to_datetime(seconds))
    return {Clock.UTC: f"{text} UTC", Clock.LOCAL: text}.get(Clock(clock), text[:10])
