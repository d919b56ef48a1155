"""Turning local times and dates into UTC."""

from dataclasses import dataclass
from datetime import time

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.outcome import Outcome
from ingest.readers.base import Problem, RefusedError
from stations.models import Station
from stations.periods import DAY, end_of_dates

Mask = NDArray[np.bool_]
_NO_TIME = np.iinfo(np.int64).min
_FIXED_ZONE = "a fixed zone such as --timezone Etc/GMT+6 (six hours behind UTC)"
_TWICE = (
    "The clocks changed then, so this local time happened twice. Give --repeated-hour in-order if "
    f"the file has both, or first, or second; or, if its clock never changes, {_FIXED_ZONE}."
)
_NEVER = (
    "The clocks changed then, so this local time never happened. If the station's clock never "
    f"changes, give {_FIXED_ZONE}."
)


def day_end_of(station: Station, variable: str) -> time:
    if station.network is None:
        return time(0)
    return station.network.rain_day_end if variable == "precipitation" else station.network.day_end


def assumed_day(station: Station, variable: str, outcome: Outcome) -> tuple[str, time]:
    """The zone and day end for a forecast's date, which has no series of its own to keep them."""
    day_end = outcome.assume(f"day {station.pk} {variable}", str(day_end_of(station, variable)))
    return outcome.assume(f"zone {station.pk}", station.timezone), time.fromisoformat(day_end)


@dataclass
class LocalClock:
    """Reads times with no offset in the named zone, or else in each station's own."""

    named_zone: str
    repeated_hour: str
    stations: dict[int, Station]
    outcome: Outcome

    def to_utc(self, rows: pd.DataFrame, column: str, is_local: Mask) -> pd.DataFrame:
        if not is_local.any():
            return rows
        zone_of = {pk: self._zone(pk) for pk in rows["station_id"][is_local].unique().tolist()}
        zones, used = rows["station_id"].map(zone_of), sorted(set(zone_of.values()))
        local = rows[column].to_numpy()
        earlier, later = local.copy(), local.copy()
        for zone in used:
            here = is_local & (zones == zone).to_numpy()
            both = [_in_utc(local[here], zone, is_summer) for is_summer in (True, False)]
            earlier[here], later[here] = np.minimum(*both), np.maximum(*both)
        if not self.named_zone:
            self.outcome.notices.append(
                f"Times with no offset were read in their station's zone ({', '.join(used)}). "
                "For another, give --timezone."
            )
        turn = self._turns(rows, column, earlier != later)
        rows = rows.assign(**{column: np.where(turn == 2, later, earlier)})
        rows = reject(rows, turn == 0, _TWICE, self.outcome)
        return reject(rows, rows[column].to_numpy() == _NO_TIME, _NEVER, self.outcome)

    def _zone(self, pk: int) -> str:
        if not self.named_zone and pk in self.outcome.zoneless:
            raise RefusedError(
                f"The times have no offset, and station {self.stations[pk].code} is new, so their "
                "zone is not known. Give --timezone: a name such as America/Bogota or, for a "
                "clock that never changes, Etc/GMT+6 (six hours behind UTC)."
            )
        return self.named_zone or self.outcome.assume(f"zone {pk}", self.stations[pk].timezone)

    def _turns(self, rows: pd.DataFrame, column: str, is_twice: Mask) -> NDArray[np.int64]:
        """Which time the clock showed this: 1, 2, or 0 where there is no telling."""
        turn = np.where(is_twice, {"first": 1, "second": 2}.get(self.repeated_hour, 0), 1)
        if self.repeated_hour != "in-order" or not is_twice.any():
            return turn
        times, lines = rows[column].to_numpy(), rows["line"].to_numpy()
        series = [name for name in ("station_id", "variable", "period", "sensor") if name in rows]
        for positions in rows.groupby(series).indices.values():
            members = np.asarray(positions)[np.argsort(lines[positions], kind="stable")]
            if times[members[-1]] < times[members[0]]:  # Newest first.
                members = members[::-1]
            twice = members[is_twice[members]]
            for night in np.split(twice, np.flatnonzero(abs(np.diff(times[twice])) > DAY) + 1):
                steps_back = np.diff(times[night], prepend=times[night[:1]] - 1) <= 0
                if steps_back.sum() == 1:
                    turn[night] = 1 + steps_back.cumsum()
        return turn


def _in_utc(local: NDArray[np.int64], zone: str, is_summer: bool) -> NDArray[np.int64]:
    aware = pd.to_datetime(local, unit="s").tz_localize(
        zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT"
    )
    return aware.tz_convert(None).as_unit("s").to_numpy().astype(np.int64)


def dates_to_utc(rows: pd.DataFrame, column: str, is_date: Mask, days: pd.Series) -> pd.DataFrame:
    """`days` gives each row that is a date its (zone, end of the day)."""
    seconds = rows[column].to_numpy(copy=True)
    positions = np.flatnonzero(is_date)
    keys = pd.DataFrame({"period": rows["period"].to_numpy()[positions], "day": days.to_numpy()})
    for members in keys.groupby(["period", "day"], sort=False).indices.values():
        period, (zone, day_end) = keys.iloc[members[0]]
        seconds[positions[members]] = end_of_dates(
            seconds[positions[members]], period, zone, day_end
        )
    return rows.assign(**{column: seconds})


def reject(rows: pd.DataFrame, bad: Mask, reason: str, outcome: Outcome) -> pd.DataFrame:
    outcome.problems += [Problem(int(line), reason) for line in rows["line"][bad].unique()]
    return rows[~bad]
