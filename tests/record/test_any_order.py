"""Flags depend on the values alone: not on how they were split into files, nor on the order."""

import numpy as np
import pandas as pd
import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from qc import tasks
from tests.using import STATION_HEADER, export, send, stamp

pytestmark = pytest.mark.django_db
# A and B share a spot, C has no elevation, E sees only part of the network, and F is alone.
STATIONS = STATION_HEADER + (
    "A,,4.5,-74.0,2500,UTC\nB,,4.5,-74.0,2500,UTC\nC,,4.7,-74.1,,UTC\n"
    "D,,4.6,-73.8,1900,UTC\nE,,10.05,-74.1,2100,UTC\nF,,-30,20,900,UTC\n"
)
DAYS = 200  # More than twice as long as any check can see.
SPLITS = {
    "at random": lambda rows, random: random.random(len(rows)),
    "by station": lambda rows, random: random.random(6)[rows["station"].factorize()[0]],
    "by variable": lambda rows, random: random.random(3)[rows["variable"].factorize()[0]],
    "by time": lambda rows, random: rows["day"] / DAYS,
    "stragglers": lambda rows, random: np.where(
        (rows["station"] == "D") & (abs(rows["day"] - random.integers(DAYS)) < 9), 0.99, 0
    ),
}


def faulty_record(random):
    """Daily temperatures, dew points and rain, with gaps, errors and a stuck sensor."""
    day = np.arange(DAYS)
    warmth, showers = 3 * np.sin(day / 3), random.gamma(0.6, 12, DAYS) * (random.random(DAYS) < 0.6)
    tables = []
    for station in "ABCDEF":
        temperature = 14 + warmth + random.normal(0, 0.7, DAYS)
        columns = {
            "air_temperature": temperature,
            "dew_point": temperature - random.gamma(4, 1, DAYS),
            "precipitation": showers * random.uniform(0.6, 1.4, DAYS),
        }
        for variable, value in columns.items():
            value = value + (random.random(DAYS) < 0.04) * random.normal(0, 14, DAYS)
            if station == "D":
                value[60:85] = value[60]
            table = pd.DataFrame({"station": station, "variable": variable, "day": day})
            tables.append(table.assign(value=value.round(1)))
    rows = pd.concat(tables, ignore_index=True).sample(frac=0.9, random_state=random)
    period = np.where(rows["variable"] == "precipitation", "24h", "")
    return rows.assign(period=period, time=[stamp(24 * int(day) + 12) for day in rows["day"]])


def stored_after(files, then=lambda: None):
    with transaction.atomic():
        send(STATIONS)
        for rows in files:
            outcome = send(rows.drop(columns="day").to_csv(index=False))
            assert outcome.fates["new"] == len(rows), outcome.error
        then()
        tables = export("observations"), export("findings")
        transaction.set_rollback(True)
    return tables


@settings(
    max_examples=4,
    deadline=None,
    database=None,
    derandomize=True,
    phases=[Phase.explicit, Phase.generate],  # Shrinking would take minutes.
    suppress_health_check=list(HealthCheck),
)
@given(
    seed=st.integers(0, 2**32 - 1),
    split=st.sampled_from(list(SPLITS)),
    cuts=st.lists(st.floats(0.05, 0.95), min_size=1, max_size=3),
    nightly=st.booleans(),
)
@example(seed=1, split="stragglers", cuts=[0.5], nightly=True)
@example(seed=2, split="by station", cuts=[0.3, 0.6], nightly=True)
def test_any_split_in_any_order_ends_as_one_file_does(seed, split, cuts, nightly):
    random = np.random.default_rng(seed)
    rows = faulty_record(random)
    observations, findings = stored_after([rows])
    assert {"L", "I", "T", "S"} <= set(findings["rule"].str[0])

    pieces = [
        piece for _, piece in rows.groupby(np.digitize(SPLITS[split](rows, random), sorted(cuts)))
    ]
    if split != "stragglers":
        pieces = [pieces[at] for at in random.permutation(len(pieces))]

    def arriving():
        for piece in pieces:
            yield piece
            if nightly:  # Then the last re-check has only the last file's notes to go by.
                tasks.recheck_fully()

    in_pieces = stored_after(arriving(), then=tasks.recheck_fully)
    pd.testing.assert_frame_equal(in_pieces[0], observations)
    pd.testing.assert_frame_equal(in_pieces[1], findings)
