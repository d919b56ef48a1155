"""Model forecasts as tables: storing a delivery's, and reading stretches of series."""

import numpy as np
import pandas as pd
from django.db import connection
from django.db.models import Value
from django.db.models.functions import Greatest, Least
from numpy.typing import ArrayLike, NDArray

from forecasting import changes
from forecasting.models import Forecast, ForecastSeries, SetAsideForecast
from stations import bulk, values
from stations.models import Delivery
from stations.periods import DAY

KEY = {"series_id": "int4", "issued": "timestamptz"}
DERIVED = 0  # As a line: the forecast was not sent, but worked out from others of its run.
REPORTED = {"value": "float8", "delivery_id": "int4", "line": "int4"}
_COLUMNS = KEY | REPORTED
_SERIES_KEY = ["station_id", "model", "variable_id", "period", "run", "lead"]
_TABLE = Forecast._meta.db_table


def store_forecasts(rows: pd.DataFrame, delivery: Delivery) -> dict[str, int]:
    """Store a delivery's forecasts, and count them as new, repeated, changed or set aside.

    The columns are line, station_id, model, variable, period, issued, valid and value, with
    times in seconds. Call it in a transaction that has locked the stations.
    """
    if rows.empty:
        return {"new": 0, "repeated": 0, "changed": 0, "set_aside": 0}
    rows = rows.assign(model=_as_first_spelt(rows["model"]))
    rows = rows.assign(series_id=series_ids(rows), delivery_id=delivery.pk)
    first, last = (bulk.to_datetime(rows["issued"].agg(end)) for end in ("min", "max"))
    Delivery.objects.filter(pk=delivery.pk).update(
        first_issued=Least("first_issued", Value(first)),
        last_issued=Greatest("last_issued", Value(last)),
    )
    spans = rows.groupby("series_id")["issued"].agg(["min", "max"])
    stored = read(spans.index, spans["min"], spans["max"]).merge(rows[[*KEY]].drop_duplicates())
    bulk.delete(_TABLE, KEY, stored[stored["line"] == DERIVED])
    contest = _contest(stored[stored["line"] != DERIVED], rows[[*_COLUMNS, "station_id"]])

    winners = contest[contest["wins"] & contest["arriving"]]
    bulk.copy_in(_TABLE, _COLUMNS, winners[~winners["known"]])
    # A repeat takes over the arrival, or a delivery sent in between and read late would win.
    bulk.update(_TABLE, KEY, REPORTED, winners[winners["known"]])
    _set_aside(contest[~contest["agrees"] & contest["value"].notna()])
    news = winners[~winners["repeats"]]
    note_changes(news)

    changed = int(news["known"].sum())
    set_aside = int((contest["arriving"] & ~contest["agrees"]).sum())
    return {
        "new": len(news) - changed,
        "repeated": len(rows) - len(news) - set_aside,
        "changed": changed,
        "set_aside": set_aside,
    }


def read(
    series_ids: ArrayLike, first: ArrayLike = values.EARLIEST, last: ArrayLike = values.LATEST
) -> pd.DataFrame:
    """Forecasts issued from first to last, in order of series and time. Bounds are seconds."""
    return bulk.read_stretches(_TABLE, "issued", _COLUMNS, series_ids, first, last)


def note_changes(rows: pd.DataFrame) -> None:
    earliest = rows.groupby("station_id")["issued"].min().reset_index().to_numpy(np.int64)
    changes.note((int(station_id), bulk.to_datetime(since)) for station_id, since in earliest)


def _as_first_spelt(models: pd.Series) -> pd.Series:
    """GFS and gfs are one model."""
    known = sorted(ForecastSeries.objects.values_list("model", flat=True).distinct())
    spelt = {name.casefold(): name for name in reversed([*known, *models.unique()])}
    return models.map({n: n if n in known else spelt[n.casefold()] for n in models.unique()})


def series_ids(rows: pd.DataFrame) -> NDArray[np.int64]:
    """Each row's series, creating those that are new."""
    keys = rows.assign(
        variable_id=rows["variable"], run=rows["issued"] % DAY, lead=rows["valid"] - rows["issued"]
    )[_SERIES_KEY]
    wanted = list(keys.drop_duplicates().itertuples(index=False, name=None))
    candidates = ForecastSeries.objects.filter(
        **{f"{name}__in": keys[name].unique().tolist() for name in _SERIES_KEY}
    )
    ids = {tuple(key): pk for pk, *key in candidates.values_list("pk", *_SERIES_KEY)}
    if absent := [key for key in wanted if key not in ids]:
        names = ", ".join(_SERIES_KEY)
        with connection.cursor() as cursor:  # A first run of GFS has hundreds for each station.
            cursor.execute(
                f"""INSERT INTO {ForecastSeries._meta.db_table} ({names})
                    SELECT * FROM unnest(
                        %s::int8[], %s::text[], %s::text[], %s::text[], %s::int4[], %s::int8[]
                    ) RETURNING id, {names}""",
                [list(column) for column in zip(*absent, strict=True)],
            )
            ids |= {tuple(key): pk for pk, *key in cursor.fetchall()}
    groups = keys.groupby(_SERIES_KEY, sort=False).ngroup().to_numpy()
    return np.array([ids[key] for key in wanted])[groups]


def _contest(stored: pd.DataFrame, arriving: pd.DataFrame) -> pd.DataFrame:
    """Rank every report of each key: a value beats none, then the later arrival wins.

    Each row is told whether it `wins`, whether its key was `known`, whether it `agrees` with the
    winner and whether it `repeats` what was stored.
    """
    rows = pd.concat([arriving.assign(arriving=True), stored.assign(arriving=False)])
    rows["present"] = rows["value"].notna()
    rows["known"] = ~rows["arriving"]
    rows["stored"] = rows["value"].where(rows["known"])
    rows = rows.sort_values([*KEY, "present", "delivery_id", "line", "known"], ignore_index=True)
    by_key = rows.groupby([*KEY])
    known = by_key["known"].transform("any")

    def same_as(column: str) -> pd.Series:
        other = by_key[column].transform("last")
        return (rows["value"] == other) | (~rows["present"] & other.isna())

    return rows.assign(
        wins=~rows.duplicated([*KEY], keep="last"),
        known=known,
        agrees=same_as("value"),
        repeats=known & same_as("stored"),
    )


def _set_aside(rows: pd.DataFrame) -> None:
    losers = (
        SetAsideForecast(
            series_id=series_id,
            issued=bulk.to_datetime(issued),
            value=value,
            delivery_id=delivery_id,
            line=line,
        )
        for series_id, issued, value, delivery_id, line in rows[[*_COLUMNS]].itertuples(index=False)
    )
    # A delivery that is read again brings the same losers again.
    SetAsideForecast.objects.bulk_create(losers, 5000, ignore_conflicts=True)
