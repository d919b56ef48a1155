"""Which of the reports of one value stands. Tables in, tables out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stations.flags import is_missing

_CONTENT = ["value", "qualifiers"]
_ARRIVAL = ["delivery_id", "line"]


@dataclass(frozen=True)
class Merge:
    new: pd.DataFrame  # incoming rows for times that had none
    replacing: pd.DataFrame  # incoming rows that win over a stored one
    replaced: pd.DataFrame  # the stored rows that they displace
    confirming: pd.DataFrame  # repeat the stored value, and lend it their higher rank
    pending: pd.DataFrame  # would have won, but a person has reviewed the stored value
    outranked: pd.DataFrame  # incoming rows that lose


def merge(
    incoming: pd.DataFrame,
    stored: pd.DataFrame,
    set_aside: pd.DataFrame,
    unread: int,
    key: list[str],
    rank: list[str],
) -> Merge:
    """A value beats none, then the columns of `rank` decide, then the later delivery and line.

    Rank does not depend on when a delivery is read, so reading one again changes nothing.
    `set_aside` is the history, with `was_queued` for what a reviewer has been asked about.
    `unread` is the latest earlier delivery that is not fully stored yet, or 0.
    """
    if stored.empty and set_aside.empty and len(key) == 2:  # The usual case, and the large one.
        place = incoming[key[0]].to_numpy(np.int64) * 2**37 + incoming[key[1]].to_numpy(np.int64)
        if np.diff(place[ordered := np.argsort(place)]).all():
            new = incoming.take(ordered).reset_index(drop=True)
            return Merge(new, *[new.iloc[:0]] * 5)
    order = [*rank, *_ARRIVAL]
    rows = incoming.assign(present=_is_present(incoming))
    rows = rows.sort_values([*key, "present", *order], ignore_index=True)
    is_last = (rows[key] != rows[key].shift(-1)).any(axis=1)
    best, others = rows[is_last], rows[~is_last]

    is_known = is_among(best, stored, key)
    contested = best[is_known].reset_index(drop=True)
    standing = contested[key].merge(stored, on=key)
    outranks = _outranks(contested, standing, order)
    differs = contested["present"] & ~_same(contested, standing)
    wins = differs & (~_is_present(standing) | outranks)
    replaces = wins & ~standing["reviewed"]
    # A repeat is written only if its rank could matter, since rewriting rows is slow.
    matters = (contested[[*rank, "approval"]] > standing[[*rank, "approval"]]).any(axis=1)
    matters |= standing["delivery_id"] <= unread
    confirms = contested["present"] & ~differs & outranks & matters

    now_standing = pd.concat([best[~is_known], contested[replaces], standing[~replaces]])
    pending = contested[wins & ~replaces]
    was_asked_for = pending["value"] == standing["corrected"][pending.index]
    losers = pd.concat(
        [others[others["present"]], contested[differs & ~wins], pending[was_asked_for]]
    )
    pending = pending[~was_asked_for]
    for equal in (now_standing, pending):
        losers = losers[~is_among(losers, equal, [*key, *_CONTENT])]
    return Merge(
        new=best[~is_known],
        replacing=contested[replaces],
        replaced=standing[replaces & _is_present(standing)],
        confirming=contested[confirms],
        pending=_unseen(pending, set_aside[set_aside["was_queued"]], key),
        outranked=_unseen(losers, set_aside, key),
    )


def _is_present(rows: pd.DataFrame) -> np.ndarray:
    return ~is_missing(rows["value"].to_numpy(), rows["qualifiers"].to_numpy())


def _same(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    equal = (one["value"] == other["value"]) | (one["value"].isna() & other["value"].isna())
    return equal & (one["qualifiers"] == other["qualifiers"])


def _outranks(one: pd.DataFrame, other: pd.DataFrame, order: list[str]) -> np.ndarray:
    higher = np.zeros(len(one), bool)
    for name in reversed(order):
        higher = np.where(one[name] == other[name], higher, one[name] > other[name])
    return higher


def is_among(rows: pd.DataFrame, table: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """Whether each row matches some row of the table in these columns."""
    if rows.empty or table.empty:
        return np.zeros(len(rows), bool)
    found = rows[columns].merge(table[columns].drop_duplicates(), how="left", indicator=True)
    return (found["_merge"] == "both").to_numpy()


def _unseen(rows: pd.DataFrame, set_aside: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    identity = [*key, *_CONTENT, "revision"]
    rows = rows.drop_duplicates(identity, keep="last")
    return rows[~is_among(rows, set_aside, identity)]
