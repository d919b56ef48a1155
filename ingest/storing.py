"""From a reader's tables to the record. Everything here runs in the delivery's transaction."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from forecasting.storing import store_forecasts
from ingest import clocks
from ingest.corrections import notice_levels_left
from ingest.describing import describe_stations
from ingest.outcome import Outcome
from ingest.readers.base import Clock, Options, Problem, Reading, RefusedError
from ingest.series import with_series
from qc import findings
from qc.ascents import ascent_batches, check_ascents
from qc.checking import check, windows_around
from qc.loading import Windows
from qc.profiles import profile_in_use
from stations import ascents, bulk, signals, values
from stations.identity import find_stations
from stations.merging import Merge
from stations.models import Delivery, Observation, Series, Sounding, SoundingLevel, Station
from stations.periods import DAY
from stations.storing import cover, read_levels, settle, settle_levels

_LEVELS_AT_ONCE = 500_000
_FUTURE = 2 * DAY  # Today's date ends up to this much after a file can arrive.


def store(reading: Reading, delivery: Delivery, options: Options, outcome: Outcome) -> None:
    if reading.stations and delivery.key:
        raise RefusedError("A station's key cannot create or describe stations.")
    if (rows_of_stations := reading.stations or reading.described) and not delivery.key:
        is_list = bool(reading.stations)
        describe_stations(
            rows_of_stations, reading.scheme, delivery, options, outcome, is_list=is_list
        )
    found = _known_stations(reading, delivery, outcome)
    stations = {station.pk: station for station in found.values()}
    values.lock_stations(stations)
    zone = options.timezone or reading.zone
    if len(reading.observations):
        rows = _at_stations(reading.observations, found)
        _store_observations(rows, stations, delivery, zone, outcome)
    if len(reading.soundings):
        _store_soundings(_at_stations(reading.soundings, found), stations, delivery, outcome)
    if len(reading.forecasts):
        rows = _at_stations(reading.forecasts, found)
        _store_forecasts(rows, stations, delivery, zone, outcome)


def _known_stations(reading: Reading, delivery: Delivery, outcome: Outcome) -> dict[str, Station]:
    """Hold the rest: the delivery is read again once their stations exist."""
    tables = [t for t in (reading.observations, reading.soundings, reading.forecasts) if len(t)]
    sizes: Counter[str] = Counter()
    for rows in tables:
        sizes.update({str(name): size for name, size in rows["station"].value_counts().items()})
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
        return found
    held = {(reading.scheme, name): size for name, size in sizes.items() if name not in found}
    outcome.held.update(held)
    outcome.fates["held"] += sum(held.values())
    return found


def _at_stations(rows: pd.DataFrame, found: dict[str, Station]) -> pd.DataFrame:
    rows = rows[rows["station"].isin(list(found))]
    station_ids = rows["station"].map({name: station.pk for name, station in found.items()})
    return rows.assign(station_id=station_ids.astype("int64"))


def _store_observations(
    rows: pd.DataFrame,
    stations: dict[int, Station],
    delivery: Delivery,
    zone: str,
    outcome: Outcome,
) -> None:
    is_local = (rows["clock"] == Clock.LOCAL).to_numpy()
    rows = clocks.local_to_utc(rows, "time", is_local, stations, zone, outcome)
    if rows.empty:
        return
    rows, series = with_series(rows, stations)
    is_date = (rows["clock"] == Clock.DATE).to_numpy()
    days = rows["series_id"][is_date].map({pk: (s.timezone, s.day_end) for pk, s in series.items()})
    rows = clocks.dates_to_utc(rows, "time", is_date, days)
    _notice_future(rows, delivery, outcome)

    cover(rows, delivery)
    merge = settle(values, rows, delivery)
    _account_for(merge, len(rows), outcome)
    stretches, windows = _changed([merge.new, merge.replacing], series)
    outcome.flags += check(windows, profile_in_use(), merge.new).new_flags
    if stretches:
        signals.values_stored.send(Observation, stretches=stretches)


def _store_soundings(
    rows: pd.DataFrame, stations: dict[int, Station], delivery: Delivery, outcome: Outcome
) -> None:
    if rows.empty:
        return
    rows, series = with_series(rows.assign(period="", sensor=""), stations, aloft=True)
    _notice_future(rows, delivery, outcome)
    launches = rows[["station_id", "time"]].drop_duplicates()
    Sounding.objects.bulk_create(
        (Sounding(station_id=pk, time=bulk.to_datetime(time)) for pk, time in launches.to_numpy()),
        batch_size=5000,
        ignore_conflicts=True,
    )
    outcome.notices.insert(
        0, f"Ascents: {len(launches):,}. Their stations: {launches['station_id'].nunique():,}."
    )
    cover(rows, delivery)
    new, changed = [], []
    for piece in _whole_ascents(rows):
        merge, with_new_roles = settle_levels(piece, delivery)
        _account_for(merge, len(piece), outcome)
        new.append(merge.new[list(ascents.KEY)])
        changed += [new[-1], merge.replacing, with_new_roles]
    notice_levels_left(launches, series, outcome)

    stretches, windows = _changed(changed, series)
    profile = profile_in_use()
    for batch in ascent_batches(windows):
        check_ascents(batch, profile)
    for keys in filter(len, new):
        outcome.flags.update(read_levels(keys, ["flag"]).merge(keys)["flag"].tolist())
    if stretches:
        signals.values_stored.send(SoundingLevel, stretches=stretches)


def _whole_ascents(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A station's whole archive has millions of values, too many to merge at once."""
    piece_of = rows["time"].value_counts().sort_index().cumsum() // _LEVELS_AT_ONCE
    for positions in rows.groupby(rows["time"].map(piece_of)).indices.values():
        yield rows.iloc[positions]


def _account_for(merge: Merge, size: int, outcome: Outcome) -> None:
    for row in merge.pending.to_dict("records"):
        time = bulk.to_datetime(row["time"])
        findings.queue_newcomer(row["series_id"], time, row["value"], row.get("pressure"))
    fates = {
        "new": len(merge.new),
        "changed": len(merge.replacing),
        "set_aside": len(merge.outranked),
        "pending": len(merge.pending),
    }
    outcome.fates.update(fates, repeated=size - sum(fates.values()))


def _changed(
    tables: list[pd.DataFrame], series: dict[int, Series]
) -> tuple[list[signals.Stretch], Windows]:
    stretches = values.stretches(pd.concat([rows[[*values.KEY]] for rows in tables]))
    return stretches, windows_around(
        (series[pk].station_id, bulk.to_seconds(end)) for pk, *ends in stretches for end in ends
    )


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
    zone: str,
    outcome: Outcome,
) -> None:
    for name in ("issued", "valid"):
        is_local = (rows[f"{name}_clock"] == Clock.LOCAL).to_numpy()
        rows = clocks.local_to_utc(rows, name, is_local, stations, zone, outcome)
    is_date = (rows["valid_clock"] == Clock.DATE).to_numpy()
    days = [
        clocks.assumed_day(stations[pk], variable, outcome)
        for pk, variable in rows[["station_id", "variable"]][is_date].itertuples(index=False)
    ]
    rows = clocks.dates_to_utc(rows, "valid", is_date, pd.Series(days, dtype=object))
    reason = "The forecast is valid before it was issued. Are the two columns swapped?"
    rows = clocks.reject(rows, (rows["valid"] < rows["issued"]).to_numpy(), reason, outcome)
    outcome.fates.update(store_forecasts(rows.reset_index(drop=True), delivery))
