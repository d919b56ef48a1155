"""The record as tables for CSV, in a stable order and a piece at a time."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby, islice
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import pandas as pd
from django.db import connection, transaction
from django.db.models import Prefetch, QuerySet
from django.db.models.functions import Collate

from aforo import wis2box
from forecasting.exporting import forecast_tables
from forecasting.floods import discharge_tables
from forecasting.floods import exporting as flows
from metadata.snapshots import existing_at
from qc.models import Finding
from qc.wording import describe
from stations import aggregating, ascents, bulk, values
from stations.commands import Selection
from stations.flags import qualifier_names, role_names
from stations.models import Identifier, Review, Series, Site, Station
from stations.periods import dates_of
from stations.pieces import in_pieces
from stations.spreadsheets import csv_text

_ROWS_AT_ONCE, _ASCENTS_AT_ONCE = 50_000, 500
_TIMES = ("time", "issued", "valid", "made_at", "start")
_POSITION = ("latitude", "longitude", "elevation", "barometer_height")
_DAY_ENDS = ("day_end", "rain_day_end")
_SERIES = {"station": "series__station__code", "variable": "series__variable_id"}
_PERIOD_AND_SENSOR = {"period": "series__period", "sensor": "series__sensor"}


class Export(NamedTuple):
    columns: str
    tables: Callable[[Selection], Iterator[pd.DataFrame]]
    notes: Callable[[Selection], list[str]] = lambda selection: []


def csv_chunks(what: str, selection: Selection) -> Iterator[str]:
    """The header, then some whole lines at a time. Exhaust or close it: it holds a transaction."""
    export, is_outermost = EXPORTS[what], not connection.in_atomic_block
    yield export.columns + "\n"
    with transaction.atomic(), connection.cursor() as cursor:
        if is_outermost:  # A delivery stored meanwhile is in the export whole, or not at all.
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        for table in export.tables(selection):
            if len(table):
                table = table[export.columns.split(",")]
                yield csv_text(table.assign(**{n: _iso(table[n]) for n in _TIMES if n in table}))


def _iso(times: pd.Series) -> np.ndarray:
    seconds = times if times.dtype.kind == "i" else times.map(bulk.to_seconds)
    return np.datetime_as_string(seconds.to_numpy().astype("datetime64[s]"), timezone="UTC")


def _by_text(*fields: str) -> list[Collate]:
    """The same order on every server, whatever its language."""
    return [Collate(field, "C") for field in fields]


def _tables(rows: QuerySet[Any], columns: dict[str, str]) -> Iterator[pd.DataFrame]:
    stream = rows.values_list(*columns.values()).iterator(_ROWS_AT_ONCE)
    while piece := list(islice(stream, _ROWS_AT_ONCE)):
        yield pd.DataFrame(piece, columns=list(columns))


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


def _sited(selection: Selection) -> list[tuple[Station, Site | None]]:
    stations = Station.objects.filter(**selection.conditions("pk")).select_related("network")
    aliases = Prefetch("identifiers", Identifier.objects.order_by("pk"))
    stations = stations.prefetch_related("sites", aliases).order_by(*_by_text("code"))
    if selection.at:
        return [(each, each.site_at(selection.at)) for each in existing_at(stations, selection.at)]
    return [(each, each.latest_site) for each in stations]


def _stations(selection: Selection) -> Iterator[pd.DataFrame]:
    rows = []
    for station, site in _sited(selection):
        network, known_as = station.network, station.identifiers.all()
        rows.append(
            {"station": station.code, "name": station.name, "timezone": station.timezone}
            | {name: getattr(site, name, None) for name in _POSITION}
            | {
                "network": network and network.code,
                "opened": station.opened,
                "closed": station.closed,
            }
            | {"wmo": next((alias.value for alias in known_as if alias.scheme == "wmo"), "")}
            | {"identifiers": " ".join(sorted(f"{a.scheme}:{quote(a.value)}" for a in known_as))}
            | {name: network and f"{getattr(network, name):%H:%M}" for name in _DAY_ENDS}
        )
    return _with_heights(rows)


def _wis2box(selection: Selection) -> Iterator[pd.DataFrame]:
    return _with_heights(wis2box.station_list(_sited(selection)).rows)


def _with_heights(rows: list[dict[str, Any]]) -> Iterator[pd.DataFrame]:
    if rows:
        table = pd.DataFrame(rows)
        yield table.assign(**{name: table[name].map(_height) for name in _POSITION[2:]})


def _height(metres: float | None) -> str:
    """1.125 is written 1.1250, which no reader can take for thousands."""
    return "" if pd.isna(metres) else re.sub(r"^\d\.\d{3}$", r"\g<0>0", str(metres))


def _observations(selection: Selection) -> Iterator[pd.DataFrame]:
    for batch, rows in in_pieces(selection):
        if len(rows := _flagged(rows, selection)):
            yield _described(rows, batch)


def _flagged(rows: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    return rows if selection.flags is None else rows[rows["flag"].isin(selection.flags)]


def _described(rows: pd.DataFrame, batch: list[Series]) -> pd.DataFrame:
    position = pd.Index([series.pk for series in batch]).get_indexer(pd.Index(rows["series_id"]))
    rows = rows.assign(position=position).sort_values(["position", "time"], ignore_index=True)
    labels = pd.DataFrame(
        [(s.station.code, s.variable_id, s.period, s.sensor) for s in batch],
        columns=["station", "variable", "period", "sensor"],
    )
    stretches = np.split(
        rows["time"].to_numpy(), np.bincount(position, minlength=len(batch)).cumsum()[:-1]
    )
    dates = [
        dates_of(times, series.period, series.timezone, series.day_end)
        for times, series in zip(stretches, batch, strict=True)
    ]
    rows = rows.join(labels, on="position")
    return _as_checked(rows).assign(date=np.datetime_as_string(np.concatenate(dates)))


def _as_checked(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        value=values.current(rows),
        reported=rows["value"],
        qualifiers=_named(values.current_qualifiers(rows), qualifier_names),
        isolated=rows["isolated"].astype(int),
        approval=rows["approval"].astype("Int64").where(rows["approval"] != 0),
    )


def _named(bits: pd.Series, names: Callable[[int], str]) -> pd.Series:
    return bits.map({each: names(each) for each in bits.unique()})


def _of_values(model: Any, selection: Selection, *then: Any) -> QuerySet[Any]:
    rows = model.objects.filter(
        **selection.conditions("series__station", "series__variable", "time", "series", "flag")
    )
    station, *rest = _by_text(*(_SERIES | _PERIOD_AND_SENSOR).values())
    return rows.order_by(station, "time", *rest, "-pressure", *then)


def _findings(selection: Selection) -> Iterator[pd.DataFrame]:
    columns = (
        _SERIES
        | _PERIOD_AND_SENSOR
        | _same("time", "pressure", "rule", "flag", "estimate", "wording", "numbers")
    )
    columns |= {"unit": "series__variable__unit", "decision": "review__action"}
    for table in _tables(_of_values(Finding, selection, *_by_text("rule")), columns):
        parts = table[["rule", "wording", "numbers", "unit"]].itertuples(index=False)
        yield table.assign(message=[describe(*part) for part in parts])


def _reviews(selection: Selection) -> Iterator[pd.DataFrame]:
    columns = _SERIES | _PERIOD_AND_SENSOR | {"decision": "action", "user": "user__username"}
    columns |= _same("time", "pressure", "reported", "corrected", "flag", "reason", "made_at")
    return _tables(_of_values(Review, selection, "pk"), columns)


def _soundings(selection: Selection) -> Iterator[pd.DataFrame]:
    order = _by_text("station__code", "variable_id")
    chosen = selection.series().filter(aloft=True).select_related("station").order_by(*order)
    for station, its_series in groupby(chosen, lambda series: series.station):
        variables = {series.pk: series.variable_id for series in its_series}
        launches = station.soundings.filter(**selection.conditions("station", time="time"))
        times = sorted(map(bulk.to_seconds, launches.values_list("time", flat=True)))
        for start in range(0, len(times), _ASCENTS_AT_ONCE):
            span = times[start : start + _ASCENTS_AT_ONCE]
            rows = _flagged(ascents.read(list(variables), span[0], span[-1]), selection)
            rows = rows.assign(station=station.code, variable=rows["series_id"].map(variables))
            rows = rows.sort_values(["time", "pressure", "variable"], ascending=[True, False, True])
            yield _as_checked(rows).assign(roles=_named(rows["roles"], role_names))


EXPORTS = {
    "stations": Export(
        "station,name,latitude,longitude,elevation,timezone,network,wmo,"
        "barometer_height,opened,closed,identifiers,day_end,rain_day_end",
        _stations,
    ),
    "observations": Export(
        "station,time,date,variable,period,sensor,value,reported,qc1,qc2,qc3,flag,"
        "qualifiers,isolated,approval",
        _observations,
    ),
    "aggregates": Export(
        aggregating.COLUMNS,
        lambda selection: aggregating.aggregate_tables(selection, selection.step),
    ),
    "findings": Export(
        "station,time,variable,rule,flag,message,period,sensor,estimate,decision,pressure",
        _findings,
    ),
    "reviews": Export(
        "station,time,variable,period,sensor,decision,reported,corrected,flag,reason,user,made_at,"
        "pressure",
        _reviews,
    ),
    "soundings": Export(
        "station,time,pressure,variable,value,flag,reported,qc1,qc2,qc3,qualifiers,isolated,roles",
        _soundings,
    ),
    "discharges": Export(discharge_tables.COLUMNS, discharge_tables.discharge_tables),
    "forecasts": Export(
        "station,model,issued,valid,variable,period,value,corrected,low,high,method,live",
        forecast_tables,
    ),
    "flows": Export(flows.COLUMNS, flows.flow_tables),
    "wis2box": Export(
        wis2box.COLUMNS, _wis2box, lambda selection: wis2box.station_list(_sited(selection)).notes
    ),
}
