"""Dates and times as people type them."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.readers.base import Clock, RefusedError
from ingest.readers.tables.cells import Column, Table
from stations.periods import DAY

FIRST_YEAR, LAST_YEAR = 1700, 2199
MONTHS = {
    name: number
    for language in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "jan fev mar abr mai jun jul ago set out nov dez",
    )
    for number, name in enumerate(language.split(), 1)
}
_CLOCK = r"""
    (?P<hour>\d{1,2})(?:[:h]?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,]\d+)?)?)?
    (?:\ ?h(?:rs?|s|oras)?\.?)?
    \s*(?:(?P<half>[ap])\.?\s?m\.?)?
    \s*(?P<zone>(?:z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<ahead>\d{1,2})(?::?(?P<extra>\d\d))?)?)"""
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})(?!\d)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<first>\d{1,2})[-/.](?P<next>\d{1,2})[-/.](?P<year>\d{4})(?!\d)",
    r"(?P<day>\d{1,2})(?:[-/\ ]|\ de\ )(?P<name>[a-z]{3})[a-z]*\.?"
    r"(?:[-/\ ]|\ de\ )(?P<year>\d{4})(?!\d)",
    r"(?P<name>[a-z]{3})[a-z]*\.?\ (?P<day>\d{1,2}),?\ (?P<year>\d{4})(?!\d)",
    r"(?P<first>\d{1,2})[-/.](?P<next>\d{1,2})[-/.](?P<short>\d\d)(?!\d)",
    r"(?P<day>\d{1,2})[-/\ ](?P<name>[a-z]{3})[a-z]*\.?[-/\ ](?P<short>\d\d)(?![\d:])",
)
_FORMS = [re.compile(rf"{date}(?:[t,_\s]*{_CLOCK})?", re.VERBOSE | re.ASCII) for date in _DATES]
_HARMLESS_NOTE = re.compile(r"(hora )?local( time)?|iso ?(8601)?|[dmyahst:/. -]{4,}", re.IGNORECASE)
_MONTH_ALONE = re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d)", re.ASCII)
_SERIAL = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)
_SERIAL_ZERO = datetime(1899, 12, 30)
_EPOCH = datetime(1970, 1, 1)


class Times(NamedTuple):
    seconds: NDArray[np.int64]
    clock: NDArray[np.int64]


def read_times(table: Table, name: str, column: Column | None = None) -> Times:
    """Rejects the rows whose time cannot be read."""
    cells = without_serials(table, column or table.column(name))
    # Aforo's own form is parsed in bulk.
    usual = pd.to_datetime(pd.Series(cells.distinct), format="%Y-%m-%dT%H:%M:%SZ", errors="coerce")
    is_usual = usual.dt.year.between(FIRST_YEAR, LAST_YEAR).to_numpy()
    seconds = usual.dt.as_unit("s").to_numpy().astype(np.int64) * is_usual
    clock = np.where(is_usual, Clock.UTC, -1)

    parts = {int(i): _parts(cells.distinct[i]) for i in np.flatnonzero(~is_usual)}
    order = table.source.options.date_order or _order_in_header(table, name)
    _add_centuries(list(filter(None, parts.values())), table, order, is_usual.sum())
    day_first = _is_day_first([each for each in parts.values() if each and "year" in each], order)
    stated = _offset_in_header(table, ("date", "time") if name in ("date", "time") else (name,))
    for position, found in parts.items():
        if found and (
            moment := _moment(stated | found if "zone" not in found else found, day_first)
        ):
            seconds[position], clock[position] = moment
    table.reject(
        clock[cells.index] < 0,
        lambda row: (
            (f'"{cells[row]}" is not a time.' if cells[row] else f"The {name} is empty.")
            + " Write it as 2024-03-31T12:00Z, or a date as 2024-03-31."
        ),
    )
    return Times(seconds[cells.index], clock[cells.index])


def date_and_time(table: Table) -> Column:
    """The time column, joined to the date column where it gives only the time of day."""
    if "time" not in table or "date" not in table:
        return table.column("time" if "time" in table else "date")
    return with_time_of_day(without_serials(table, table.column("date")), table.column("time"))


def with_time_of_day(dates: Column, times: Column) -> Column:
    filled = list(filter(None, times.distinct))
    if any(cell.isdigit() and len(cell) in (5, 6) for cell in filled):
        digits = 6  # HHMMSS, which has lost its zeros
    else:
        digits = 4 if any(cell.isdigit() and len(cell) in (3, 4) for cell in filled) else 0
    # Hours and minutes such as 0.30 do not stay below 1, nor run to three decimals.
    in_days = all(re.fullmatch(r"1|0([.,]\d+)?", cell, re.ASCII) for cell in filled)
    in_days &= any(len(cell) > 4 or cell[2:] == "75" for cell in filled)

    def tidy(time: str) -> str:
        if in_days and time:
            return re.sub("^1 day.*", "24:00", str(part_of_days(time)))
        time = re.sub(r"^1899-12-3[01][T ]", "", time)  # A spreadsheet's time has this date.
        return time.zfill(digits) if time.isdigit() else time

    times = times.changed(tidy)
    whole = {cell for cell in times.distinct if _parts(cell)}

    def join(date: str, time: str) -> str:
        date = re.sub(r"[T ]0?0:00(:00)?$", "", date) if time else date
        return time if time in whole else f"{date} {time}".strip()

    return Column.joined([dates, times], join)


def _offset_in_header(table: Table, names: tuple[str, ...]) -> dict[str, str]:
    """The parts of an offset such as "time (UTC-6)", for times that have none of their own."""
    for note in filter(None, map(table.note, names)):
        parts = _parts(f"2000-01-01 00:00 {note}") or {}
        if "zone" in parts:
            return {
                name: parts[name] for name in ("zone", "sign", "ahead", "extra") if name in parts
            }
        if not _HARMLESS_NOTE.fullmatch(note) and not table.source.options.timezone:
            raise RefusedError(
                f'The header gives its times as "{note}". Say which zone that is with --timezone.'
            )
    return {}


def _parts(cell: str) -> dict[str, str] | None:
    text = " ".join(cell.lower().replace("−", "-").split())
    for form in (*_FORMS, _MONTH_ALONE):
        if match := form.fullmatch(text):
            return {name: part for name, part in match.groupdict().items() if part}
    return None


def _order_in_header(table: Table, name: str) -> str:
    """From a title such as "Fecha (dd/mm/aaaa)"."""
    notes = f"{table.note('date')} {table.note(name)}".lower()
    found = re.search(r"(?<![-/.])\b(dd\W?mm|mm\W?dd)\W?[ay]", notes)
    return {"d": "dmy", "m": "mdy"}[found[1][0]] if found else ""


def _add_centuries(dates: list[dict[str, str]], table: Table, order: str, others: int) -> None:
    """A few years of two digits, among many of four, were cut short and get none."""
    short = [date for date in dates if "short" in date]
    if len(short) * 2 <= len(dates) + others:
        return
    numeric = [date for date in short if "first" in date]
    firsts, lasts = ({int(date[part]) for date in numeric} for part in ("first", "short"))
    could_be_days = all(1 <= last <= 31 for last in lasts)
    # Nobody records a few days of each of many years.
    if numeric and not order and could_be_days and len(firsts) < 6 * len(lasts):
        example = "{first}/{next}/{short}".format(**numeric[0])
        raise RefusedError(
            f"The file does not show which part of {example} is the year. Give --date-order dmy "
            'or --date-order mdy; if the year is first, a mapping with time_format = "%y/%m/%d".'
        )
    for date in short:
        date["year"] = str(full_year(int(date["short"]), table))


def full_year(short: int, table: Table) -> int:
    latest = table.source.received.year + 1
    notice = f"Years of two digits were read as {latest - 99} to {latest}."
    if notice not in table.notices:
        table.notices.append(notice)
    return latest - (latest - short) % 100


def without_serials(table: Table, cells: Column) -> Column:
    """A spreadsheet's cell that has lost its format shows a count of days, such as 45372.25."""
    filled = [cell for cell in cells.distinct if cell]
    serials = {
        c: float(c.replace(",", ".")) for c in filled if c[5:6] in ".," and _SERIAL.fullmatch(c)
    }
    latest = table.source.received.astimezone(UTC).replace(tzinfo=None) + timedelta(366)
    days = {cell: day for cell, day in serials.items() if day <= (latest - _SERIAL_ZERO).days}
    if len(days) * 2 <= len(filled):
        return cells
    form = "%Y-%m-%d %H:%M:%S" if any(day % 1 for day in days.values()) else "%Y-%m-%d"
    written = {cell: f"{_SERIAL_ZERO + part_of_days(cell):{form}}" for cell in days}
    example = next(iter(written))
    table.notices.append(
        f"Times were read as a spreadsheet's count of days: {example} is {written[example]}."
    )
    return cells.changed(lambda cell: written.get(cell, cell))


def part_of_days(cell: str) -> timedelta:
    """To the minute where that is within the cell's rounding, as 0.0417 is of 01:00."""
    whole, _, decimals = cell.replace(",", ".").partition(".")
    seconds = float(f"{whole}.{decimals}") * DAY
    minutes = round(seconds / 60)
    is_minute = abs(seconds - minutes * 60) <= DAY * 0.1 ** len(decimals)
    return timedelta(seconds=minutes * 60 if is_minute else round(seconds))


def _is_day_first(dates: list[dict[str, str]], order: str) -> bool:
    if order:
        return order == "dmy"
    pairs = {(int(date["first"]), int(date["next"])) for date in dates if "first" in date}
    day_first = any(first > 12 >= following for first, following in pairs)
    month_first = any(following > 12 >= first for first, following in pairs)
    unclear = sorted(
        pair for pair in pairs if pair[0] != pair[1] and 0 < min(pair) <= max(pair) <= 12
    )
    if day_first == month_first and (unclear or day_first):
        example = "{:02}/{:02}".format(*(unclear or sorted(pairs))[0])
        raise RefusedError(
            f"The file does not show whether {example} has the day or the month first. "
            "Give --date-order dmy or --date-order mdy (date_order in the API)."
        )
    return not month_first


def _moment(parts: dict[str, str], day_first: bool) -> tuple[int, Clock] | None:
    number = {name: int(part) for name, part in parts.items() if part.isdigit()}
    if "year" not in number:
        return None
    if "first" in number:
        order = ("day", "month") if day_first else ("month", "day")
        number |= dict(zip(order, (number["first"], number["next"]), strict=True))
    hour, minute, second = (number.get(name, 0) for name in ("hour", "minute", "second"))
    if "half" in parts:
        hour = hour % 12 + 12 * (parts["half"] == "p") if hour <= 12 else 99
    since_midnight = timedelta(hours=hour, minutes=minute, seconds=second)
    offset = timedelta(hours=number.get("ahead", 0), minutes=number.get("extra", 0))
    if max(minute, second) > 59 or since_midnight > timedelta(1) or offset > timedelta(hours=14):
        return None
    try:
        day = datetime(
            number["year"], number.get("month") or MONTHS[parts["name"]], number.get("day", 1)
        )
    except (KeyError, ValueError):
        return None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        return None
    if "hour" not in parts:
        offset = timedelta(0)
    moment = day + since_midnight + (offset if parts.get("sign") == "-" else -offset)
    clock = Clock.UTC if "zone" in parts else Clock.LOCAL
    if "hour" not in parts:
        clock = Clock.DATE if "day" in number else Clock.MONTH
    return (moment - _EPOCH) // timedelta(seconds=1), clock
