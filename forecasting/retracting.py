"""Removing a withdrawn delivery's forecasts."""

from collections import Counter

import pandas as pd
from django.db import connection
from django.db.models import Exists, OuterRef

from forecasting.models import (
    Adjustment,
    Correction,
    Filter,
    Forecast,
    ForecastSeries,
    SetAsideForecast,
)
from forecasting.storing import DERIVED, KEY, note_changes, read
from stations import bulk, values
from stations.merging import is_among
from stations.models import Delivery


def take_out(delivery: Delivery) -> pd.DataFrame:
    """Gives the rows that stood. Their history goes too: the caller stores their rivals again."""
    own = Forecast.objects.filter(delivery=delivery)
    values.lock_stations(own.values_list("series__station", flat=True).distinct())
    with connection.cursor() as cursor:
        cursor.execute(
            f"""DELETE FROM {Forecast._meta.db_table} USING {ForecastSeries._meta.db_table}
                WHERE delivery_id = %s AND id = series_id
                RETURNING station_id, series_id, date_part('epoch', issued)::int8, value, line""",
            [delivery.pk],
        )
        taken = pd.DataFrame(cursor.fetchall(), columns=["station_id", *KEY, "value", "line"])
    SetAsideForecast.objects.filter(delivery=delivery).delete()
    bulk.delete(SetAsideForecast._meta.db_table, KEY, taken)
    note_changes(taken)
    return taken.astype({"value": float})


def drop_unused(ids: list[int]) -> None:
    """Drop the series left empty, unless a person set one up, reset or tuned it, or it was live."""
    here = {"series": OuterRef("pk")}
    as_made = {name: getattr(Filter(), name) for name in Filter.SETTINGS}
    unused = ForecastSeries.objects.filter(
        ~Exists(Forecast.objects.filter(**here)),
        ~Exists(Correction.objects.filter(**here, live=True)),
        ~Exists(Filter.objects.filter(**here).exclude(**as_made)),
        ~Exists(Adjustment.objects.filter(filter=OuterRef("pk"))),
        pk__in=ids,
    )
    for model in (Correction, Filter):
        model.objects.filter(series__in=unused).delete()
    unused.delete()


def tidy_up(taken: pd.DataFrame) -> Counter[str]:
    """Counts what became of the forecasts that had been sent."""
    ids = taken["series_id"].unique().tolist()
    drop_unused(ids)
    now = read(ids, taken["issued"].min(), taken["issued"].max())
    taken, now = (rows[rows["line"] != DERIVED] for rows in (taken, now))
    back, same = (int(is_among(taken, now, on).sum()) for on in ([*KEY], [*KEY, "value"]))
    return Counter(removed=len(taken) - back, restored=back - same, also_reported=same)
