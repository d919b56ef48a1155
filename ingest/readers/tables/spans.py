"""What stretch of time each row of a table is about.

A period is never guessed from the spacing of rows: the same value would then land in different
series, or on top of another, depending on how the data was split into files.
"""

import pandas as pd

from ingest.readers.base import Clock
from ingest.readers.names import allow, of_each
from ingest.readers.tables.cells import Table
from stations.periods import DAILY, DAY, MONTHLY, period_seconds

_FEWEST_FOR_PATTERN = 3


def settle_spans(
    rows: pd.DataFrame, table: Table, time: str, clock: str, is_stamp_stated: bool = False
) -> pd.DataFrame:
    """Give dates and months their period, and reject the rows whose span makes no sense."""
    rows = rows.reset_index(drop=True)
    allow(rows, "period", [table.source.options.period, DAILY, MONTHLY])
    _restore_midnights(rows, table, time, clock)
    is_date, is_month = rows[clock] == Clock.DATE, rows[clock] == Clock.MONTH
    needs_one = rows["variable"].isin(table.source.spanning)
    blank = rows["period"] == ""
    if stated := table.source.options.period:
        rows.loc[blank & (needs_one | is_date), "period"] = stated
        blank = rows["period"] == ""
    if is_dated := (rows[clock] >= Clock.DATE).any():
        looks_monthly = _only_firsts_of_months(rows[blank & is_date], time).reindex(
            rows.index, fill_value=False
        )
        rows.loc[blank & is_date, "period"] = DAILY
        rows.loc[blank & is_month, "period"] = MONTHLY
        rows.loc[is_month, clock] = Clock.DATE.value
    _remark_on_periods(rows, table, needs_one)
    if not is_stamp_stated:
        _remark_on_midnights(rows, table, time, clock)
    if not is_dated:
        return rows

    faults = {
        "Every date is the first of a month. Give --period 1mo, or --period 24h.": looks_monthly,
        "A date alone cannot place a period shorter than a day. Add the time.": is_date
        & (_lengths(rows) < DAY),
        "A month alone can only place a period of months. Add the day.": is_month
        & ~of_each(rows["period"], lambda period: period.endswith("mo"), bool),
    }
    for reason, faulty in faults.items():
        table.reject_lines(rows["line"][faulty].unique(), reason)
    return rows[~pd.concat(faults.values(), axis=1).any(axis=1)].reset_index(drop=True)


def _lengths(rows: pd.DataFrame) -> pd.Series:
    return pd.Series(of_each(rows["period"], period_seconds, "int64"), rows.index)


def _series_of(rows: pd.DataFrame) -> list[pd.Series]:
    return [rows[name] for name in ("station", "variable", "period", "sensor") if name in rows]


def _restore_midnights(rows: pd.DataFrame, table: Table, time: str, clock: str) -> None:
    """Some programs drop the time at 00:00, which would turn that value into a whole day's."""
    is_date, is_timed = rows[clock] == Clock.DATE, rows[clock] < Clock.DATE
    if not is_date.any() or not is_timed.any():
        return
    series = _series_of(rows)
    mostly_timed = is_timed.groupby(series).transform("mean") >= 0.5
    has_midnight = (is_timed & (rows[time] % DAY == 0)).groupby(series).transform("any")
    dropped = is_date & mostly_timed & ~has_midnight & (_lengths(rows) < DAY)
    if dropped.any():
        their_clock = rows[clock].where(is_timed, Clock.UTC.value).groupby(series).transform("max")
        rows.loc[dropped, clock] = their_clock[dropped]
        table.notices.append("Dates with no time, among values that have one, were read as 00:00.")


def _only_firsts_of_months(dated: pd.DataFrame, time: str) -> pd.Series:
    series = _series_of(dated)
    is_first = pd.to_datetime(dated[time], unit="s").dt.day == 1
    several = dated[time].groupby(series).transform("nunique") >= _FEWEST_FOR_PATTERN
    return (several & is_first.groupby(series).transform("all")).astype(bool)


def _remark_on_periods(rows: pd.DataFrame, table: Table, needs_one: pd.Series) -> None:
    if lacking := sorted(rows["variable"][needs_one & (rows["period"] == "")].unique()):
        table.notices.append(
            f"No period was given for {', '.join(lacking)}, so some checks cannot run. "
            "Add a period column, or give one such as --period 1h."
        )


def _remark_on_midnights(rows: pd.DataFrame, table: Table, time: str, clock: str) -> None:
    daily = rows[(rows["period"] == DAILY) & (rows[clock] == Clock.LOCAL)]
    if len(daily) and (daily[time] % DAY == 0).all():
        table.notices.append(
            "A daily value at 00:00 is of the day that ends then. "
            "For the day that begins then, give the date with no time, "
            'or a mapping with stamp = "date".'
        )
