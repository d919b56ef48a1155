"""Aforo's CSV of model forecasts."""

from typing import Any

import pandas as pd

from ingest.readers.base import Clock, Reading, Source
from ingest.readers.tables import measures
from ingest.readers.tables.cells import read_table
from ingest.readers.tables.headers import find_header
from ingest.readers.tables.numbers import decimal_mark
from ingest.readers.tables.spans import settle_spans
from ingest.readers.tables.times import read_times

NAME = "forecasts CSV"
_NEEDED = ("model", "issued", "valid", "variable", "value")
_LAYOUT = "Forecasts need station, model, issued, valid, variable and value."


def recognises(source: Source) -> bool:
    header = find_header(source.text, source.units)
    return (
        header is not None
        and not {"issued", "valid"}.isdisjoint(header.names)
        and ("issued" in header.names or "model" in header.names)
    )


def read(source: Source) -> Reading:
    table = read_table(source)
    is_named = bool(source.options.model) and "model" not in table
    needed = _NEEDED[1:] if is_named else _NEEDED
    table.require(needed if source.station else ("station", *needed), _LAYOUT)
    table.leave_out(("station", *_NEEDED, "period", "unit"))

    columns: dict[str, Any] = {"line": table.line, "station": measures.read_stations(table).text()}
    columns["model"] = (
        source.options.model if is_named else measures.read_codes(table, "model").text()
    )
    for name in ("issued", "valid"):
        columns[name], columns[f"{name}_clock"] = read_times(table, name)
    variables = measures.read_variables(table)
    columns["variable"], columns["period"] = variables.text(), measures.read_periods(table)
    columns["value"] = measures.read_long_values(
        table, variables, decimal_mark(table, ["value"])
    ).value
    table.reject(
        columns["issued_clock"] >= Clock.DATE,
        lambda _: "The time of issue is a date alone. Add the run's hour, as in 2024-03-31T00:00Z.",
    )
    forecasts = settle_spans(pd.DataFrame(columns)[table.good], table, "valid", "valid_clock")
    return Reading(forecasts=forecasts, problems=table.problems, notices=table.notices)
