"""What a long table says must not depend on where it is cut."""

from datetime import UTC, datetime, timedelta

import pytest

from ingest.readers import pieces
from ingest.readers.base import Options, Source
from ingest.readers.names import joined
from ingest.readers.unpacking import Part
from tests.readers.reading import SPANNING, UNITS, read

BLANK = Source("file", "", datetime.now(UTC), Options(), UNITS, SPANNING)


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    sizes = {"BLOCK": 200, "SMALLEST": 0, "MOST_AT_ONCE": 0, "VALUES_IN_A_PIECE": 10}
    for name, size in (sizes | {"_HEAD_LINES": 2, "_SAMPLE_LINES": 1}).items():
        monkeypatch.setattr(pieces, name, size)


def in_pieces(text):
    return list(pieces.Pieces.of(Part("file", text.encode()), BLANK).readings())


def hours(count):
    return [f"{datetime(2024, 3, 1) + timedelta(hours=n):%Y-%m-%d %H:%M}" for n in range(count)]


def test_an_unread_column_is_told_of_once_wherever_it_is_filled():
    cells = ["7" if n in (41, 58) else "" for n in range(60)]
    lines = (f"A,{time},12.5,{cell}\n" for time, cell in zip(hours(60), cells, strict=True))
    text = "station,time,air_temperature,air_temperatur\n" + "".join(lines)
    (whole,) = read(text).problems
    assert [each for piece in in_pieces(text) for each in piece.problems] == [whole]


def test_a_midnight_with_no_time_stays_an_hour_at_the_edge_of_a_piece():
    day = [time.removesuffix(" 00:00") for time in hours(25)[-3:]]
    lines = (f"S{n},{time},air_temperature,12.5\n" for n in range(30) for time in day)
    text = "station,time,variable,value\n" + "".join(lines)
    assert joined([piece.observations for piece in in_pieces(text)])["period"].tolist() == [""] * 90


def test_a_large_picture_is_left_to_be_refused_alone():
    assert pieces.Pieces.of(Part("scan.pdf", b"%PDF-1.4\n" * 100), BLANK) is None
