"""Taking a delivery's observations and soundings out, and putting back what others reported."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
from django.db.models import Exists, OuterRef, QuerySet

from ingest import rain_amounts
from ingest.clocks import day_end_of
from ingest.conflicts import english_name
from ingest.outcome import Outcome
from ingest.storing import changed_by, check_levels_around, write_levels, write_values
from ingest.withdrawing.replay import replay, unreadable
from qc import findings
from qc.checking import check
from qc.checks.newcomer import NEWCOMER
from qc.models import Finding
from qc.profiles import profile_in_use
from qc.rechecking import note_leaving
from stations import ascents, bulk, signals, values
from stations.deleting import delete_unprotected
from stations.flags import Flag
from stations.merging import is_among
from stations.models import (
    Coverage,
    Delivery,
    Observation,
    Series,
    SetAsideValue,
    Sounding,
    SoundingLevel,
)
from stations.storing import Table, delete_set_aside, read_set_aside, roles_of


class _Reported(NamedTuple):
    """Where a delivery reported, at the surface or aloft."""

    delivery: Delivery
    table: Table
    series: dict[int, Series]
    spans: pd.DataFrame  # by series: min and max, in seconds

    @property
    def key(self) -> list[str]:
        return list(self.table.KEY)

    def stored(self) -> pd.DataFrame:
        columns = [*self.table.REPORTED, *values.DECIDED, "flag", *["roles"] * self.is_aloft]
        return self.table.read(self.spans.index, self.spans["min"], self.spans["max"], columns)

    @property
    def is_aloft(self) -> bool:
        return "pressure" in self.table.KEY

    def with_variables(self, rows: pd.DataFrame) -> pd.DataFrame:
        variables = {pk: each.variable_id for pk, each in self.series.items()}
        return rows.assign(variable=rows["series_id"].map(variables))

    def write(self, rows: pd.DataFrame) -> Outcome:
        outcome = Outcome()
        if len(rows):
            write = write_levels if self.is_aloft else write_values
            write(rows.reset_index(drop=True), self.series, self.delivery, outcome)
        return outcome


class Kept(NamedTuple):
    """Reviewed values that no other delivery bears out, and what the others reported."""

    reported: _Reported
    reviewed: pd.DataFrame
    others: pd.DataFrame


def retract_values(delivery: Delivery) -> tuple[Counter[str], list[Kept]]:
    counts: Counter[str] = Counter()
    everywhere, kept = _where_reported(delivery), []
    for reported in everywhere:
        its_counts, its_kept = _retract(reported)
        counts += its_counts
        kept.append(its_kept)
    delivery.coverage.all().delete()
    _drop_empty({each.station_id for one in everywhere for each in one.series.values()})
    return counts, kept


def return_to_queue(kept: list[Kept]) -> int:
    """All but those that the delivery, read another way, still reports. Counts them."""
    queued = 0
    for reported, reviewed, others in kept:
        anew = _others_reports(reported, reviewed, reported.delivery.coverage.all())
        key, ranked = reported.key, _ranked(reported, pd.concat([others, anew], ignore_index=True))
        best = ranked.dropna(subset="value").drop_duplicates(key, keep="last")[[*key, "value"]]
        alone = _hand_over(reported, reviewed, anew)[key].merge(best, how="left")
        for here, rival in zip(_places(alone), alone["value"], strict=True):
            findings.queue_withdrawn(delivery_id=reported.delivery.pk, rival=rival, **here)
        queued += len(alone) + sum(
            rain_amounts.ask_about_unfounded(reported.series[pk], first, last, reported.delivery.pk)
            for pk, first, last in reported.spans.itertuples()
            if reported.series[pk].variable_id == rain_amounts.COUNTER
        )
    return queued


def follow_doubts(delivery: Delivery, kept: list[Kept]) -> None:
    """A value that was rejected or corrected must not pass for good where a new reading puts it."""
    now = {each.is_aloft: each for each in _where_reported(delivery)}
    for before, reviewed, _ in kept:
        doubted = reviewed[(reviewed["flag"] == Flag.WRONG) | reviewed["corrected"].notna()]
        if len(doubted) and (after := now.get(before.is_aloft)):
            stored = after.stored()
            fresh = stored[(stored["delivery_id"] == delivery.pk) & ~stored["reviewed"]]
            same = ["line", "variable", *after.key[2:]]
            doubted = before.with_variables(doubted)[[*same, "time"]].rename(
                columns={"time": "was"}
            )
            moved = after.with_variables(fresh).merge(doubted, on=same)
            for here, was in zip(_places(moved), moved["was"], strict=True):
                findings.queue_moved(was=was, **here)


def yield_to_later(delivery: Delivery) -> None:
    """A later delivery that only repeated a value left no mark, yet it outranks this one."""
    for reported in _where_reported(delivery):
        stored = reported.stored()
        own = stored[stored["delivery_id"] == delivery.pk]
        later = _others_reports(reported, own, Coverage.objects.filter(delivery__gt=delivery))
        reported.write(later[is_among(later, own, reported.key)])


def _where_reported(delivery: Delivery) -> list[_Reported]:
    values.lock_stations(delivery.coverage.values_list("series__station", flat=True))
    found = []
    for table, is_aloft in ((values, False), (ascents, True)):
        covered = delivery.coverage.filter(series__aloft=is_aloft).select_related("series__station")
        ends = {c.series_id: (bulk.to_seconds(c.first), bulk.to_seconds(c.last)) for c in covered}
        if ends:
            spans = pd.DataFrame.from_dict(ends, "index", columns=["min", "max"])
            found.append(
                _Reported(delivery, table, {c.series_id: c.series for c in covered}, spans)
            )
    return found


def _retract(reported: _Reported) -> tuple[Counter[str], Kept]:
    delivery, table, key = reported.delivery, reported.table, reported.key
    stored, history = reported.stored(), read_set_aside(table, reported.spans)
    own, own_history = (rows[rows["delivery_id"] == delivery.pk] for rows in (stored, history))
    # Aloft, it may have given a role to a value that is another's.
    touched = stored if reported.is_aloft else pd.concat([own[key], own_history[key]])
    others = _others_reports(reported, touched, Coverage.objects.exclude(delivery=delivery))
    going = own[~own["reviewed"]]

    # The history re-enters too, in case a reader has changed its mind since.
    rivals = history[is_among(history, going, key) & (history["delivery_id"] != delivery.pk)]
    rivals = rivals[rivals["revision"] != rain_amounts.DERIVED]
    rivals = rivals[~is_among(rivals, others, [*key, "delivery_id"])].assign(precedence=0, roles=0)
    others = pd.concat([others, rivals[others.columns]], ignore_index=True)
    delete_set_aside(pd.concat([own_history, history[is_among(history, going, key)]]))
    findings.forget(going[key])
    table.delete(going)

    _close_questions(own_history[own_history["state"] == SetAsideValue.State.PENDING])
    kept = _hand_over(reported, own[own["reviewed"]], others)
    if reported.is_aloft:
        _take_roles_back(stored[~is_among(stored, own, key)], others)
    reported.write(others[is_among(others, touched, key)])
    _check_again(reported, touched)

    is_still_reported = is_among(going, others, [*key, "value", "qualifiers"])
    is_back = is_among(going, others, key)
    counts = Counter(
        removed=int((~is_back).sum()),
        restored=int((is_back & ~is_still_reported).sum()),
        also_reported=int(is_still_reported.sum()) + int(own["reviewed"].sum()) - len(kept),
    )
    return counts, Kept(reported, kept, others)


def _others_reports(
    reported: _Reported, keys: pd.DataFrame, coverage: QuerySet[Coverage]
) -> pd.DataFrame:
    """All that those deliveries reported for these keys."""
    columns = [*reported.key, *reported.table.REPORTED, *(["roles"] if reported.is_aloft else [])]
    found = [reported.table.read([], 0, 0, columns[len(reported.key) :])]
    for other, expected in _overlapping(coverage, keys).items():
        stations = {reported.series[pk].station_id for pk in expected}
        for placer in replay(other, stations):
            rows, _ = placer.soundings() if reported.is_aloft else placer.observations()
            if len(rows):
                expected -= set(rows["series_id"].unique().tolist())
                rows = rows[is_among(rows, keys, reported.key)].assign(delivery_id=other.pk)
                found.append(rows.reindex(columns=columns, fill_value=0))
        if expected:
            lost = english_name(reported.series[expected.pop()])
            raise unreadable(other, f"It no longer gives {lost}.")
    return pd.concat(found, ignore_index=True)


def _overlapping(coverage: QuerySet[Coverage], keys: pd.DataFrame) -> dict[Delivery, set[int]]:
    series_of, stretches = defaultdict(set), {s.series_id: s for s in values.stretches(keys)}
    if stretches:
        near = coverage.filter(
            series__in=stretches,
            first__lte=max(stretch.last for stretch in stretches.values()),
            last__gte=min(stretch.first for stretch in stretches.values()),
        )
        for delivery_id, pk, first, last in near.values_list("delivery", "series", "first", "last"):
            if first <= stretches[pk].last and last >= stretches[pk].first:
                series_of[delivery_id].add(pk)
    return {each: series_of[each.pk] for each in Delivery.objects.filter(pk__in=series_of)}


def _places(rows: pd.DataFrame) -> Iterable[dict]:
    for row in rows.to_dict("records"):
        time = bulk.to_datetime(row["time"])
        yield {"series_id": row["series_id"], "time": time, "pressure": row.get("pressure")}


def _close_questions(were_pending: pd.DataFrame) -> None:
    """A reviewer need not weigh a newcomer that is gone. Another one is queued in its place."""
    for here in _places(were_pending):
        Finding.objects.filter(**here, rule=NEWCOMER.code, wording="pending", review=None).delete()
        waiting = SetAsideValue.objects.filter(**here, state=SetAsideValue.State.PENDING)
        if newcomer := waiting.order_by("pk").last():
            number = float("nan") if newcomer.value is None else newcomer.value
            findings.queue_newcomer(newcomer=number, **here)


def _hand_over(reported: _Reported, reviewed: pd.DataFrame, reports: pd.DataFrame) -> pd.DataFrame:
    """A reviewed value passes to the best report that says the same. Gives the rest."""
    key, ranked = reported.key, _ranked(reported, reports)
    same = ranked[is_among(ranked, reviewed, [*key, "value", "qualifiers"])]
    reported.table.update(same.drop_duplicates(key, keep="last"), reported.table.REPORTED)
    return reviewed[~is_among(reviewed, same, key)]


def _ranked(reported: _Reported, reports: pd.DataFrame) -> pd.DataFrame:
    return reports.sort_values([*reported.table.RANK, "delivery_id", "line"])


def _take_roles_back(levels: pd.DataFrame, others: pd.DataFrame) -> None:
    levels = levels.join(roles_of(others).rename("given"), on=list(ascents.KEY), how="inner")
    lost = levels[levels["given"] != levels["roles"]]
    ascents.update(lost.assign(roles=lost["given"]), ascents.ROLES)


def _check_again(reported: _Reported, touched: pd.DataFrame) -> None:
    stretches, windows = changed_by([touched], reported.series)
    if reported.is_aloft:
        check_levels_around([touched], reported.series)
    elif stretches:
        check(windows, profile_in_use())
        signals.values_stored.send(Observation, stretches=stretches)
        # An amount that it displaced comes back, and those of its running totals go.
        counters = Series.objects.filter(station__in=windows, variable=rain_amounts.COUNTER)
        spans = {each.pk: map(bulk.to_datetime, windows[each.station_id]) for each in counters}
        whole = [signals.Stretch(pk, *ends) for pk, ends in spans.items()]
        rain_amounts.derive_amounts(whole, counters.in_bulk())


def _drop_empty(station_ids: set[int]) -> None:
    """A series begun by mistake would otherwise keep its zone and its day for ever."""
    levels = SoundingLevel.objects.filter(
        series__station=OuterRef("station"), time=OuterRef("time")
    )
    Sounding.objects.filter(~Exists(levels), station__in=station_ids).delete()
    users = (Observation, SoundingLevel, Coverage, SetAsideValue)
    empty = Series.objects.filter(
        *(~Exists(model.objects.filter(series=OuterRef("pk"))) for model in users),
        station__in=station_ids,
    ).select_related("station__network")
    note_leaving({series.station_id for series in empty})
    delete_unprotected(empty.filter(expectation=None))
    for series in empty.all():  # A filter, an event or an expectation names it.
        series.timezone = series.station.timezone
        series.day_end = day_end_of(series.station, series.variable_id)
        series.save()
