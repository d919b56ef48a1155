"""The time of each row of a table of observations, from however many columns give it."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from ingest.readers.base import Clock, RefusedError
from ingest.readers.tables.cells import Column, Table
from ingest.readers.tables.headers import plain
from ingest.readers.tables.mapping import fault
from ingest.readers.tables.times import (
    MONTHS,
    Times,
    full_year,
    read_times,
    with_time_of_day,
    without_serials,
)
from stations.periods import DAY, period_seconds

_PARTS = ("year", "month", "day", "day_of_year")
_HAS_DATE = re.compile(r"\d[-/]\w+[-/]\d|\d\.\d+\.\d{4}|^\d{4}[-/.]\d\d|^\d{8}")
_TIME_OF_DAY = re.compile(r"\d\d?[:h]\d\d")
_MANY_REPEATS = 0.25  # of the rows. Fewer are corrections, as of an extreme and its time.


def time_columns(table: Table) -> list[str]:
    """Those that are read. A date, or a time that has one, makes the date's parts needless."""
    is_whole = any(map(_HAS_DATE.search, table.column("time").distinct[:9]))
    dating = ("date",) if "date" in table or is_whole else _PARTS
    return [name for name in (*dating, "time", "minute") if name in table]


def read_stamps(table: Table, time_format: str) -> Times:
    used = time_columns(table)
    if time_format:
        cells = Column.joined([table.column(n) for n in used], lambda *c: " ".join(c).strip())
        return read_times(table, "time", _by_format(table, cells, time_format))
    times = table.column("time")
    if "minute" in used and not any(":" in cell for cell in times.distinct):
        times = Column.joined([times, table.column("minute")], _hour_and_minute)
    if "date" in used:
        dates = without_serials(table, table.column("date").changed(_whole))
    elif "year" in used:
        dates = _from_parts(table)
    elif used == ["time"] or not any(part in used for part in _PARTS):
        return read_times(table, "time", times)
    else:
        raise RefusedError("The table gives no year. Add a column for it, such as year or año.")
    if "time" in used:
        return read_times(table, "time", with_time_of_day(dates, times))
    return read_times(table, "date", dates)


def refuse_unread_hours(table: Table, rows: pd.DataFrame, unread: list[str]) -> None:
    """Without its hour, each of a day's readings would replace the last as that day's value."""
    if not unread or not (dated := table.good & (rows["clock"] == Clock.DATE).to_numpy()).any():
        return
    days = rows[["station", "time"]].assign(
        **{name: table.column(name).index for name in ("variable", "sensor", "period")}
    )
    for name in unread:
        cells = table.column(name)
        timed = days.assign(hour=cells.index)[dated & cells.map(_TIME_OF_DAY.match, bool)]
        if timed.drop_duplicates().duplicated(list(days)).mean() > _MANY_REPEATS:
            raise RefusedError(
                f'Dates repeat, and "{table.title(name)}" looks like their time of day. Title it '
                '"time" or "Hora"; or, in a mapping (--mapping), call it "time" or "ignore".'
            )


def _hour_and_minute(hour: str, minute: str) -> str:
    return f"{hour}:{minute.zfill(2)}" if hour else ""


def _from_parts(table: Table) -> Column:
    if "month" not in table and "day_of_year" not in table:
        raise RefusedError(
            "The table gives a year but no month. Add a column for it, or say which column is "
            "the month or the day_of_year in a mapping (--mapping)."
        )
    written = table.column("year").changed(_whole)
    is_short = not any(re.fullmatch(r"\d{4}", cell) for cell in written.distinct)
    years = written.changed(
        lambda y: str(full_year(int(y), table)) if is_short and re.fullmatch(r"\d\d?", y) else y
    )
    if "day_of_year" in table and not ("month" in table and "day" in table):
        return Column.joined([years, table.column("day_of_year").changed(_whole)], _nth_day)
    months = table.column("month").changed(
        lambda m: str(MONTHS.get(plain(m)[:3], _whole(m))).zfill(2)
    )
    parts = [years, months, *([table.column("day").changed(_whole)] if "day" in table else [])]
    return Column.joined(parts, lambda *cells: "-".join(cells))


def _whole(cell: str) -> str:
    """A spreadsheet takes a year, or a date such as 20240321, for an amount: 2.024 or 2024.0."""
    if re.fullmatch(r"[12]\d?([., ]\d{3}){1,2}", cell):
        return re.sub(r"\D", "", cell)
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell)


def _nth_day(year: str, day: str) -> str:
    try:
        date = datetime.strptime(f"{year} {day}", "%Y %j")
    except ValueError:
        date = None
    return f"{date:%Y-%m-%d}" if date and str(date.year) == year else f"day {day} of {year}"


def _by_format(table: Table, cells: Column, form: str) -> Column:
    """Rewritten in ISO 8601. Rejects the rows that do not fit."""
    has_day = bool(re.search("%[djs]", form))
    length = None if re.search("%[HIs]", form) else len("2024-03-31" if has_day else "2024-03")

    def rewrite(cell: str) -> str:
        try:
            moment = _parse(cell, form)
            if "%y" in form:
                moment = moment.replace(year=full_year(moment.year % 100, table))
        except (ValueError, OverflowError, OSError):
            # A workbook's dates arrive in ISO 8601, whatever they look like on the screen.
            return cell if "%Y-%d" not in form and re.match(r"\d{4}-\d\d-\d\d\b", cell) else ""
        return moment.isoformat(timespec="seconds")[:length]

    rewritten = cells.changed(rewrite)
    table.reject(
        ~rewritten.map(bool, bool),
        lambda row: f'"{cells[row]}" does not fit the mapping\'s time_format, "{form}".',
    )
    return rewritten


def _parse(cell: str, form: str) -> datetime:
    if form == "%s":
        return datetime.fromtimestamp(float(cell), UTC)
    if re.search("%[bB]", form):  # strptime knows English months alone.
        form = re.sub("%[bB]", "%m", form)
        cell = re.sub(r"[^\W\d]{3,}", lambda w: str(MONTHS.get(plain(w[0])[:3], w[0])), cell)
    try:
        return datetime.strptime(cell, form)
    except ValueError:
        midnight = re.sub(r"(?<![\d:])24(?=:?00(:?00)?$)", "00", cell)
        return datetime.strptime(midnight, form) + timedelta(days=1)


def as_dates(rows: pd.DataFrame, chosen: pd.Series) -> None:
    if not chosen.any():
        return
    timed = chosen & (rows["clock"] < Clock.DATE)
    rows.loc[timed, "time"] -= rows["time"][timed] % DAY
    rows.loc[timed, "clock"] = Clock.DATE.value


def from_starts(rows: pd.DataFrame, chosen: pd.Series, table: Table) -> pd.DataFrame:
    """Move each stamp that begins its period to the period's end."""
    if not chosen.any():
        return rows
    chosen = chosen & (rows["clock"] < Clock.DATE)
    if (chosen & (rows["period"] == "") & rows["variable"].isin(table.source.spanning)).any():
        fault("stamp", 'is "start", which needs a period, such as period = "1h".')
    lost = pd.Series(False, rows.index)
    for period in filter(None, rows["period"][chosen].unique()):
        here, length = chosen & (rows["period"] == period), period_seconds(period)
        if length % DAY and (local := here & (rows["clock"] == Clock.LOCAL)).any():
            lost[local] = _to_utc(rows, local, table)
        if period.endswith("mo"):
            starts = pd.to_datetime(rows["time"][here], unit="s")
            ends = starts + pd.DateOffset(months=int(period[:-2]))
            rows.loc[here, "time"] = ends.dt.as_unit("s").astype("int64")
        else:
            rows.loc[here, "time"] += length
    reason = "The clocks changed then, so this local time happened twice or never. "
    table.reject_lines(
        rows["line"][lost].unique(), f"{reason}For the former, give --repeated-hour."
    )
    return rows[~lost]


def _to_utc(rows: pd.DataFrame, local: pd.Series, table: Table) -> np.ndarray:
    """Across a clock change, an hour later is not an hour on by the clock. Gives the unplaced."""
    options = table.source.options
    if not options.timezone:
        fault("stamp", 'is "start", which needs a timezone in the mapping, or --timezone.')
    key = ["station", "variable", "sensor", "time"]
    is_first = {
        "first": np.ones(local.sum(), bool),
        "second": np.zeros(local.sum(), bool),
        "in-order": ~rows.loc[local, key].duplicated().to_numpy(),
    }
    starts = pd.to_datetime(rows["time"][local].to_numpy(), unit="s").tz_localize(
        options.timezone, ambiguous=is_first.get(options.repeated_hour, "NaT"), nonexistent="NaT"
    )
    seconds = starts.tz_convert(None).as_unit("s").to_numpy().astype(np.int64)
    rows.loc[local, "time"] = np.where(starts.isna(), 0, seconds)
    rows.loc[local, "clock"] = Clock.UTC.value
    return np.asarray(starts.isna())
