"""From a reader's tables to the record. Everything here runs in the delivery's transaction."""

import pandas as pd

from forecasting.storing import store_forecasts
from ingest import clocks
from ingest.new_stations import store_stations
from ingest.outcome import Outcome
from ingest.readers.base import Clock, Options, Reading
from ingest.series import with_series
from qc import findings
from qc.checking import check, windows_around
from qc.profiles import profile_in_use
from stations import bulk, signals, values
from stations.identity import find_stations
from stations.models import Delivery, Observation, Station
from stations.periods import DAY
from stations.storing import settle

_FUTURE = 2 * DAY  # Today's date ends up to this much after a file can arrive.


def store(reading: Reading, delivery: Delivery, options: Options, outcome: Outcome) -> None:
    if reading.stations:
        outcome.kind = "stations"
        store_stations(reading.stations, options, outcome)
    if len(reading.observations):
        outcome.kind = "values"
        rows, stations = _at_known_stations(reading.observations, outcome)
        _store_observations(rows, stations, delivery, options, outcome)
    if len(reading.forecasts):
        outcome.kind = "forecasts"
        rows, stations = _at_known_stations(reading.forecasts, outcome)
        _store_forecasts(rows, stations, delivery, options, outcome)


def _at_known_stations(
    rows: pd.DataFrame, outcome: Outcome
) -> tuple[pd.DataFrame, dict[int, Station]]:
    """Hold the rest: the delivery is read again once their stations exist."""
    sizes = rows["station"].value_counts()
    found = find_stations(outcome.scheme, sizes.index)
    outcome.held = {str(name): int(size) for name, size in sizes.items() if name not in found}
    outcome.fates["held"] += sum(outcome.held.values())
    stations = {station.pk: station for station in found.values()}
    values.lock_stations(stations)
    rows = rows[rows["station"].isin(list(found))]
    station_ids = rows["station"].map({name: station.pk for name, station in found.items()})
    return rows.assign(station_id=station_ids.astype("int64")), stations


def _store_observations(
    rows: pd.DataFrame,
    stations: dict[int, Station],
    delivery: Delivery,
    options: Options,
    outcome: Outcome,
) -> None:
    is_local = (rows["clock"] == Clock.LOCAL).to_numpy()
    rows = clocks.local_to_utc(rows, "time", is_local, stations, options.timezone, outcome)
    if rows.empty:
        return
    rows, series = with_series(rows, stations)
    is_date = (rows["clock"] == Clock.DATE).to_numpy()
    days = rows["series_id"][is_date].map({pk: (s.timezone, s.day_end) for pk, s in series.items()})
    rows = clocks.dates_to_utc(rows, "time", is_date, days)
    _notice_future(rows, delivery, outcome)

    rows = rows.assign(delivery_id=delivery.pk, approval=0)[[*values.KEY, *values.REPORTED]]
    merge = settle(rows, delivery)
    for series_id, time, value in merge.pending[[*values.KEY, "value"]].itertuples(index=False):
        findings.queue_newcomer(series_id, bulk.to_datetime(time), value)
    fates = {
        "new": len(merge.new),
        "changed": len(merge.replacing),
        "set_aside": len(merge.outranked),
        "pending": len(merge.pending),
    }
    outcome.fates.update(fates, repeated=len(rows) - sum(fates.values()))

    arrived = pd.concat([merge.new[[*values.KEY]], merge.replacing[[*values.KEY]]])
    stretches = values.stretches(arrived)
    windows = windows_around(
        (series[pk].station_id, bulk.to_seconds(end)) for pk, *ends in stretches for end in ends
    )
    outcome.flags = check(windows, profile_in_use(), merge.new).new_flags
    if stretches:
        signals.values_stored.send(Observation, stretches=stretches)


def _notice_future(rows: pd.DataFrame, delivery: Delivery, outcome: Outcome) -> None:
    ahead = rows[rows["time"] > bulk.to_seconds(delivery.received_at) + _FUTURE]
    if len(ahead):
        outcome.notices.append(
            f"Values dated in the future were stored ({len(ahead):,}, from line "
            f"{ahead['line'].min()}). Check the station's clock."
        )


def _store_forecasts(
    rows: pd.DataFrame,
    stations: dict[int, Station],
    delivery: Delivery,
    options: Options,
    outcome: Outcome,
) -> None:
    for name in ("issued", "valid"):
        is_local = (rows[f"{name}_clock"] == Clock.LOCAL).to_numpy()
        rows = clocks.local_to_utc(rows, name, is_local, stations, options.timezone, outcome)
    is_date = (rows["valid_clock"] == Clock.DATE).to_numpy()
    days = [
        clocks.assumed_day(stations[pk], variable, outcome)
        for pk, variable in rows[["station_id", "variable"]][is_date].itertuples(index=False)
    ]
    rows = clocks.dates_to_utc(rows, "valid", is_date, pd.Series(days, dtype=object))
    reason = "The forecast is valid before it was issued. Are the two columns swapped?"
    rows = clocks.reject(rows, (rows["valid"] < rows["issued"]).to_numpy(), reason, outcome)
    outcome.fates.update(store_forecasts(rows.reset_index(drop=True), delivery))
