"""Settling a delivery's values against the record, so that nothing reported is lost."""

from collections.abc import Sequence
from typing import Protocol

import pandas as pd
from django.db import connection
from django.db.models import Max
from numpy.typing import ArrayLike

from stations import ascents, bulk, values
from stations.flags import LevelRole
from stations.merging import Merge, merge
from stations.models import Coverage, Delivery, SetAsideValue

_SMALL = {"int2": "int16", "int4": "int32"}  # As stored. Large loads are copied several times.
_SET_ASIDE = values.REPORTED | {"state": "int2"}


class Table(Protocol):
    """The module `stations.values`, or `stations.ascents`."""

    KEY: dict[str, str]
    REPORTED: dict[str, str]
    RANK: list[str]

    def read(
        self, series_ids: ArrayLike, first: ArrayLike, last: ArrayLike, columns: Sequence[str]
    ) -> pd.DataFrame: ...

    def insert(self, rows: pd.DataFrame) -> None: ...

    def update(self, rows: pd.DataFrame, types: bulk.Types) -> None: ...

    def delete(self, rows: pd.DataFrame) -> None: ...


def settle(table: Table, rows: pd.DataFrame, delivery: Delivery) -> Merge:
    """Apply replacements and keep the losers. The new rows are left to be checked and inserted.

    The rows' stations must be locked.
    """
    usual = {"delivery_id": delivery.pk, "approval": 0}
    rows = rows.assign(**{name: usual[name] for name in usual.keys() - set(rows.columns)})
    rows = rows[[*table.KEY, *table.REPORTED]]
    rows = rows.astype(
        {name: _SMALL[kind] for name, kind in table.REPORTED.items() if kind in _SMALL}
    )
    spans = _spans(rows)
    stored = table.read(spans.index, spans["min"], spans["max"], [*table.REPORTED, *values.DECIDED])
    history = read_set_aside(table, spans)
    outcome = merge(rows, stored, history, _latest_unread(delivery), list(table.KEY), table.RANK)
    if len(outcome.new) == len(rows):
        return outcome
    table.update(pd.concat([outcome.replacing, outcome.confirming]), table.REPORTED)
    _set_aside(table, outcome.replaced, SetAsideValue.State.REPLACED)
    _set_aside(table, outcome.outranked, SetAsideValue.State.OUTRANKED)
    _set_aside(table, outcome.pending, SetAsideValue.State.PENDING)
    return outcome


def cover(rows: pd.DataFrame, delivery: Delivery) -> None:
    """Note the stretch of each series that the delivery reported."""
    spans = values.stretches(rows)
    with connection.cursor() as cursor:
        cursor.execute(
            f"""INSERT INTO {Coverage._meta.db_table} AS old (delivery_id, series_id, first, last)
                SELECT %s, * FROM unnest(%s::int4[], %s::timestamptz[], %s::timestamptz[])
                ON CONFLICT (delivery_id, series_id) DO UPDATE
                SET first = least(old.first, excluded.first),
                    last = greatest(old.last, excluded.last)""",
            [delivery.pk, *([span[column] for span in spans] for column in range(3))],
        )


def read_levels(rows: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """The stored levels of these rows' series, over the times that the rows span."""
    spans = _spans(rows)
    return ascents.read(spans.index, spans["min"], spans["max"], columns)


def settle_levels(rows: pd.DataFrame, delivery: Delivery) -> tuple[Merge, pd.DataFrame]:
    """Settle soundings and insert the new rows. Also gives the stored rows that gained a role.

    A value has every role that any report gave it, whichever report's number stands.
    """
    key = list(ascents.KEY)
    outcome = settle(ascents, rows, delivery)
    roles = roles_of(rows).rename("given")
    stored = read_levels(rows, ["roles"]).join(roles, on=key, how="inner")
    stored["given"] |= stored["roles"]
    gained = stored[stored["given"] != stored["roles"]].assign(roles=lambda each: each["given"])
    ascents.update(gained, ascents.ROLES)
    ascents.insert(outcome.new.join(roles.rename("roles"), on=key))
    return outcome, gained


def roles_of(rows: pd.DataFrame) -> pd.Series:
    """For each level, all the roles that these reports give it."""
    bits = pd.DataFrame({role.value: rows["roles"] & role.value for role in LevelRole})
    return bits.groupby([rows[name] for name in ascents.KEY]).max().sum(axis=1)


def _spans(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("series_id")["time"].agg(["min", "max"])


def _latest_unread(delivery: Delivery) -> int:
    unread = (Delivery.State.WAITING, Delivery.State.HELD, Delivery.State.FAILED)
    earlier = Delivery.objects.filter(state__in=unread, pk__lt=delivery.pk)
    return earlier.aggregate(latest=Max("pk", default=0))["latest"]


def read_set_aside(table: Table, spans: pd.DataFrame) -> pd.DataFrame:
    types = {"id": "int8"} | table.KEY | _SET_ASIDE
    rows = bulk.unpack(
        types,
        f"""SELECT string_agg({bulk.packed(types)}, '') FROM {SetAsideValue._meta.db_table}
            WHERE series_id = ANY(%s::int4[])
            AND time BETWEEN to_timestamp(%s) AND to_timestamp(%s) GROUP BY series_id""",
        [spans.index.tolist(), int(spans["min"].min()), int(spans["max"].max())],
    )
    queued = (SetAsideValue.State.PENDING, SetAsideValue.State.SETTLED)
    return rows.assign(was_queued=rows["state"].isin(queued))


def delete_set_aside(rows: pd.DataFrame) -> None:
    bulk.delete(SetAsideValue._meta.db_table, {"id": "int8"}, rows)


def _set_aside(table: Table, rows: pd.DataFrame, state: SetAsideValue.State) -> None:
    bulk.copy_in(
        SetAsideValue._meta.db_table, table.KEY | _SET_ASIDE, rows.assign(state=state.value)
    )
