import json
import random

import pandas as pd
import pytest

from ingest.readers.base import RefusedError
from tests.readers.reading import read

TIME = "2024-03-01T12:00Z"
PLACE = {"station": "A", "time": TIME}
WIDE = PLACE | {"air_temperature": 14.5, "relative_humidity": None}
LONG = [
    {"variable": "air_temperature", "value": 287.65, "unit": "K"},
    {"variable": "relative_humidity", "value": "NA"},
]


def values(content, **options):
    reading = read(content, **options)
    assert reading.problems == []
    return reading.observations.drop(columns="line").astype(str).to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(WIDE),
        json.dumps([WIDE], indent=2).encode("utf-16"),
        json.dumps(PLACE | {"observations": LONG}),
        json.dumps({"next": None, "results": [PLACE | item for item in LONG]}),
        "\r\n".join(json.dumps(PLACE | item) for item in LONG),
        json.dumps([PLACE | {"air_temperature": "14,5"}, PLACE | LONG[1]]),
        json.dumps(
            {
                "Estación": " A ",
                "TIME": TIME,
                "air_temperature (K)": 287.65,
                "relative_humidity": -999,
            }
        ),
    ],
)
def test_every_shape_reads_as_the_csv_does(content):
    assert values(content) == values(f"{','.join(WIDE)}\nA,{TIME},14.5,\n")


def test_a_field_left_out_is_not_a_missing_value():
    items = [WIDE, PLACE | {"wind_speed": 3}, PLACE | {"wind_gust (km/h)": 36}]
    rows = read(json.dumps(items)).observations.fillna(-1)
    assert rows[["line", "variable", "value"]].to_numpy().tolist() == [
        [1, "air_temperature", 14.5],
        [1, "relative_humidity", -1],
        [2, "wind_speed", 3],
        [3, "wind_gust", 10],
    ]


def test_a_number_is_never_thousands():
    content = json.dumps([PLACE | {"stage": 1.125}, PLACE | {"stage": "2,5"}])
    assert read(content, decimal_mark="comma").observations["value"].tolist() == [1.125, 2.5]


def test_a_mapping_names_the_fields():
    mapping = '[columns]\nts = "time"\nx1 = { variable = "air_temperature" }'
    content = json.dumps({"ts": TIME, "x1": 14.5})
    assert values(content, mapping=mapping, station="A") == values(json.dumps(WIDE))[:1]


@pytest.mark.parametrize(
    ("item", "says"),
    [
        ("3", "not an object"),
        ("{}", "empty"),
        ('{"station": "A", "stage": 1}', "Item 2 lacks"),
        ('{"station": "B", "name": "New"}', "needs a time"),
        ('{"station": "A", "time": "noon", "stage": 1}', "not a time"),
        ('{"station": "A", "time": 1701011210, "stage": 1}', "seconds since 1970"),
        ('{"station": "A", "time": "T", "stage": 1, "stage": 2}', "twice"),
        ('{"station": "A", "time": "T", "stage": true}', "not a number"),
        ('{"station": "A", "time": "T", "stage": {"value": 1}}', "not a number"),
        ('{"station": "A", "time": "T", "stage": "\\ud800\\u0000\\n\\t\\""}', "not a number"),
        ('{"station": "A", "time": "T", "variable": "stage", "value": 1, "unit": "K"}', "Item 2"),
    ],
)
def test_a_bad_item_costs_only_itself_and_is_pointed_at(item, says):
    item, good = item.replace('"T"', f'"{TIME}"'), json.dumps(PLACE | {"stage": 2})
    reading = read(f"[{good}, {item}, {good}]")
    (problem,) = reading.problems
    assert (problem.line, reading.observations["line"].tolist()) == (2, [1, 3])
    assert says in problem.reason
    assert problem.text[:15] == item[:15]
    assert b"\0" not in (problem.reason + problem.text).encode()


@pytest.mark.parametrize(
    ("content", "says"),
    [('[{"a": 1},\n{"a"', "line 2, character 5"), ("[]", "no items"), ("[" * 9999, "too deeply")],
    ids=("cut", "empty", "deep"),
)
def test_what_cannot_be_read_is_refused(content, says):
    with pytest.raises(RefusedError, match=says):
        read(content)


def test_no_mutation_raises_anything_but_a_refusal():
    chance, outcomes = random.Random(1), pd.Series(0, ["read", "refused"])
    valid = json.dumps(PLACE | {"observations": [*LONG, WIDE]})
    for _ in range(30):
        at, text = (
            chance.randrange(len(valid)),
            chance.choice(["", '"', "\\n", "é", "9", "-", "[]"]),
        )
        try:
            reading = read(valid[:at] + text + valid[at + chance.randrange(3) :])
            assert {each.line for each in reading.problems} <= {1, 2, 3}
            outcomes["read"] += 1
        except RefusedError:
            outcomes["refused"] += 1
    assert outcomes.min() > 3
