"""Giving a reader's rows their stations, series and times in UTC."""

from collections import Counter

import pandas as pd

from ingest import clocks
from ingest.outcome import Outcome
from ingest.readers.base import Clock, Options, Problem, Reading
from ingest.readers.grib import reader as grib
from ingest.readers.names import of_each
from ingest.series import with_series
from stations.identity import find_stations
from stations.models import Delivery, Series, Station


def stations_of(reading: Reading, delivery: Delivery, outcome: Outcome) -> dict[str, Station]:
    """Hold the rest: the delivery is read again once their stations exist."""
    tables = [t for t in (reading.observations, reading.soundings, reading.forecasts) if len(t)]
    sizes: Counter[str] = Counter()
    for rows in tables:
        sizes += {str(name): size for name, size in rows["station"].value_counts().items()}
    found = find_stations(reading.scheme, sizes)
    if delivery.key:
        allowed = set(delivery.key.stations.values_list("pk", flat=True))
        found = {name: station for name, station in found.items() if station.pk in allowed}
        for rows in tables:  # The same words whether or not the station exists.
            others = rows.loc[~rows["station"].isin(list(found)), ["line", "station"]]
            outcome.problems += [
                Problem(line, f"The key is not for station {name}.")
                for line, name in others.drop_duplicates().itertuples(index=False)
            ]
    else:
        held = {(reading.scheme, name): size for name, size in sizes.items() if name not in found}
        outcome.held.update(held)
        outcome.fates["held"] += sum(held.values())
    # Codes and aliases can be edited, and a withdrawal must still know whose values these were.
    outcome.assumed |= {f"station {reading.scheme}:{n}": str(s.pk) for n, s in found.items()}
    return found


def stations_as_before(scheme: str, names: set[str], delivery: Delivery) -> dict[str, Station]:
    """Those that the names meant when the delivery was stored."""
    if not any(question.startswith("station ") for question in delivery.assumed):
        return find_stations(scheme, names)  # Stored before that was recorded.
    ids = {name: int(delivery.assumed.get(f"station {scheme}:{name}", 0)) for name in names}
    if grib.NAME in delivery.format:  # A grid is read under the codes of today.
        then = {pk for question, pk in delivery.assumed.items() if question.startswith("station ")}
        now = find_stations(scheme, names)
        ids |= {name: each.pk for name, each in now.items() if str(each.pk) in then}
    stations = Station.objects.select_related("network").in_bulk(ids.values())
    return {name: stations[pk] for name, pk in ids.items() if pk in stations}


class Placer:
    """Rows of other stations are dropped, and those with no time in UTC become problems."""

    def __init__(
        self, reading: Reading, found: dict[str, Station], options: Options, outcome: Outcome
    ) -> None:
        self.reading, self.found, self.outcome = reading, found, outcome
        self.stations = {station.pk: station for station in found.values()}
        self.clock = clocks.LocalClock(
            options.timezone or reading.zone, options.repeated_hour, self.stations, outcome
        )

    def observations(self) -> tuple[pd.DataFrame, dict[int, Series]]:
        rows = self._at_stations(self.reading.observations)
        rows = self.clock.to_utc(rows, "time", (rows["clock"] == Clock.LOCAL).to_numpy())
        if rows.empty:
            return rows, {}
        rows, series = with_series(rows, self.stations)
        is_date = (rows["clock"] == Clock.DATE).to_numpy()
        if not is_date.any():
            return rows, series
        day_of = {pk: (each.timezone, each.day_end) for pk, each in series.items()}
        days = rows["series_id"][is_date].map(day_of)
        return clocks.dates_to_utc(rows, "time", is_date, days), series

    def soundings(self) -> tuple[pd.DataFrame, dict[int, Series]]:
        if (rows := self.reading.soundings).empty or (rows := self._at_stations(rows)).empty:
            return rows, {}
        return with_series(rows.assign(period="", sensor=""), self.stations, aloft=True)

    def forecasts(self) -> pd.DataFrame:
        if self.reading.forecasts.empty:
            return self.reading.forecasts
        rows = self._at_stations(self.reading.forecasts)
        for name in ("issued", "valid"):
            rows = self.clock.to_utc(rows, name, (rows[f"{name}_clock"] == Clock.LOCAL).to_numpy())
        is_date = (rows["valid_clock"] == Clock.DATE).to_numpy()
        days = [
            clocks.assumed_day(self.stations[pk], variable, self.outcome)
            for pk, variable in rows[["station_id", "variable"]][is_date].itertuples(index=False)
        ]
        rows = clocks.dates_to_utc(rows, "valid", is_date, pd.Series(days, dtype=object))
        reason = "The forecast is valid before it was issued. Are the two columns swapped?"
        is_backwards = (rows["valid"] < rows["issued"]).to_numpy()
        return clocks.reject(rows, is_backwards, reason, self.outcome).reset_index(drop=True)

    def _at_stations(self, rows: pd.DataFrame) -> pd.DataFrame:
        known = {name: station.pk for name, station in self.found.items()}
        ids = of_each(rows["station"], lambda name: known.get(name, 0), "int64")
        rows = rows.assign(station_id=ids)
        return rows if ids.all() else rows[ids > 0]
