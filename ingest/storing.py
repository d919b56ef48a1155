"""From a reader's tables to the record. Everything here runs in the delivery's transaction."""

from collections.abc import Iterator

import pandas as pd

from forecasting.storing import store_forecasts
from ingest.conflicts import MOST_TOLD, conflicts_in
from ingest.corrections import notice_levels_left
from ingest.daily_forecasts import derive_days
from ingest.describing import describe_stations
from ingest.outcome import Outcome
from ingest.placing import Placer, stations_of
from ingest.rain_amounts import derive_amounts
from ingest.readers.base import Options, Reading, RefusedError
from qc import findings
from qc.ascents import ascent_batches, check_ascents
from qc.checking import check_arrivals, windows_around
from qc.loading import Windows
from qc.profiles import profile_in_use
from stations import ascents, bulk, signals, values
from stations.merging import Merge
from stations.models import Delivery, Observation, Series, Sounding, SoundingLevel
from stations.periods import DAY
from stations.storing import cover, read_levels, settle, settle_levels

_LEVELS_AT_ONCE = 500_000
_FUTURE = 2 * DAY  # Today's date ends up to this much after a file can arrive.


def store(reading: Reading, delivery: Delivery, options: Options, outcome: Outcome) -> None:
    if reading.stations and delivery.key:
        raise RefusedError("A station's key cannot create or describe stations.")
    if (described := reading.stations or reading.described) and not delivery.key:
        is_list = bool(reading.stations)
        describe_stations(described, reading.scheme, delivery, options, outcome, is_list=is_list)
    placer = Placer(reading, stations_of(reading, delivery, outcome), options, outcome)
    values.lock_stations(placer.stations)
    for place, write in ((placer.observations, write_values), (placer.soundings, write_levels)):
        rows, series = place()
        if len(rows):
            _notice_future(rows, delivery, outcome)
            cover(rows, delivery)
            write(rows, series, delivery, outcome)
    if (forecasts := placer.forecasts()).empty:
        return
    outcome.fates.update(store_forecasts(forecasts, delivery))
    if days := derive_days(forecasts):
        outcome.notices.append(f"Daily values worked out from the model's steps: {days:,}.")


def write_values(
    rows: pd.DataFrame, series: dict[int, Series], delivery: Delivery, outcome: Outcome
) -> None:
    merge = settle(values, rows, delivery)
    _account_for(merge, len(rows), series, outcome)
    stretches, windows = changed_by([merge.new, merge.replacing], series)
    if outcome.unchecked is None:
        outcome.flags += check_arrivals(windows, merge.new).new_flags
        if stretches:
            signals.values_stored.send(Observation, stretches=stretches)
    else:
        values.insert(merge.new)
        outcome.unchecked += [(series[each.series_id].station_id, each) for each in stretches]
    outcome.notices += derive_amounts(stretches, series)


def write_levels(
    rows: pd.DataFrame, series: dict[int, Series], delivery: Delivery, outcome: Outcome
) -> None:
    station_ids = rows["series_id"].map({pk: each.station_id for pk, each in series.items()})
    launches = rows.assign(station_id=station_ids)[["station_id", "time"]].drop_duplicates()
    Sounding.objects.bulk_create(
        (Sounding(station_id=pk, time=bulk.to_datetime(time)) for pk, time in launches.to_numpy()),
        batch_size=5000,
        ignore_conflicts=True,
    )
    outcome.notices.insert(
        0, f"Ascents: {len(launches):,}. Their stations: {launches['station_id'].nunique():,}."
    )
    new, changed = [], []
    for piece in _whole_ascents(rows):
        merge, with_new_roles = settle_levels(piece, delivery)
        _account_for(merge, len(piece), series, outcome)
        new.append(merge.new[list(ascents.KEY)])
        changed += [new[-1], merge.replacing, with_new_roles]
    notice_levels_left(launches, series, outcome)

    check_levels_around(changed, series)
    for keys in filter(len, new):
        outcome.flags.update(read_levels(keys, ["flag"]).merge(keys)["flag"].tolist())


def check_levels_around(changed: list[pd.DataFrame], series: dict[int, Series]) -> None:
    stretches, windows = changed_by(changed, series)
    profile = profile_in_use()
    for batch in ascent_batches(windows):
        check_ascents(batch, profile)
    if stretches:
        signals.values_stored.send(SoundingLevel, stretches=stretches)


def _whole_ascents(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A station's whole archive has millions of values, too many to merge at once."""
    piece_of = rows["time"].value_counts().sort_index().cumsum() // _LEVELS_AT_ONCE
    for positions in rows.groupby(rows["time"].map(piece_of)).indices.values():
        yield rows.iloc[positions]


def _account_for(merge: Merge, size: int, series: dict[int, Series], outcome: Outcome) -> None:
    for row in merge.pending.to_dict("records") if len(merge.pending) else ():
        time = bulk.to_datetime(row["time"])
        findings.queue_newcomer(row["series_id"], time, row["value"], row.get("pressure"))
    fates = {
        "new": len(merge.new),
        "changed": len(merge.replacing),
        "set_aside": len(merge.outranked),
        "pending": len(merge.pending),
    }
    outcome.fates.update(fates, repeated=size - sum(fates.values()))
    if len(merge.new) < size:
        outcome.conflicts += conflicts_in(merge, series, MOST_TOLD - len(outcome.conflicts))


def changed_by(
    tables: list[pd.DataFrame], series: dict[int, Series]
) -> tuple[list[signals.Stretch], Windows]:
    keys = [rows[[*values.KEY]] for rows in filter(len, tables)]
    stretches = values.stretches(pd.concat(keys) if keys[1:] else keys[0]) if keys else []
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
