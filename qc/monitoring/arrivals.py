"""Reading when each value, or each ascent, was measured and when it came."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from django.db.models import Min, OuterRef, Q, QuerySet, Subquery

from qc.checks.rhythm import ARCHIVE_AGE, Rhythm
from qc.models import Feed
from qc.monitoring.terms import Statements
from stations import bulk, values
from stations.flags import Flag
from stations.models import (
    Coverage,
    Delivery,
    Observation,
    Series,
    SetAsideValue,
    Sounding,
    SoundingLevel,
    Station,
)
from stations.periods import DAY, period_seconds

ASCENTS = 0  # In place of a series' id.
_COLUMNS = ("delivery_id", "revision", "flag")


def feeds_of(station: Station) -> list[Feed]:
    feeds = station.feeds.select_related("series__variable")
    return list(feeds.order_by("series__variable", "series__period", "series__sensor"))


def read_arrivals(station: Station, series_ids: list[int], first: int, last: int) -> pd.DataFrame:
    """What is not missing, in order: series_id, time, flag, revision, and when it `arrived`."""
    rows = values.read(series_ids, first, last, _COLUMNS)
    rows = rows[rows["flag"] != Flag.MISSING]
    # A value that was replaced did arrive, so its replacement is not late.
    types = values.KEY | {"delivery_id": "int4"}
    table = SetAsideValue._meta.db_table
    if len(rivals := bulk.read_stretches(table, "time", types, series_ids, first, last)):
        earliest = rivals.groupby(list(values.KEY))["delivery_id"].min().rename("rival")
        rival = rows.join(earliest, on=list(values.KEY))["rival"]
        rows = rows.assign(delivery_id=np.fmin(rows["delivery_id"], rival).astype("int64"))
    if ASCENTS in series_ids:
        rows = pd.concat([_ascents(station, first, last), rows], ignore_index=True)
    deliveries = Delivery.objects.filter(pk__in=rows["delivery_id"].unique().tolist())
    arrived = {pk: bulk.to_seconds(at) for pk, at in deliveries.values_list("pk", "received_at")}
    return rows.assign(arrived=rows["delivery_id"].map(arrived).astype("int64"))


def _ascents(station: Station, first: int, last: int) -> pd.DataFrame:
    """An ascent arrives with its first part, and has its worst value's flag."""
    types = values.KEY | {name: values.COLUMNS[name] for name in _COLUMNS}
    return bulk.unpack(
        types,
        f"""SELECT string_agg({bulk.packed(types)}, '' ORDER BY time) FROM (
                SELECT {ASCENTS} AS series_id, ascent.time, min(delivery_id) AS delivery_id,
                       min(revision) AS revision, max(flag %% {Flag.MISSING})::int2 AS flag
                FROM {Sounding._meta.db_table} AS ascent
                JOIN {Series._meta.db_table} AS series USING (station_id)
                JOIN {SoundingLevel._meta.db_table} AS level
                    ON level.series_id = series.id AND level.time = ascent.time
                WHERE station_id = %s AND aloft
                AND ascent.time BETWEEN to_timestamp(%s) AND to_timestamp(%s)
                GROUP BY ascent.time) AS ascents""",
        [station.pk, first, last],
    )


def update_feeds(station: Station, statements: Statements, now: datetime) -> list[Feed]:
    """Give each of the station's series a feed, and find each feed's first and last value."""
    known = {feed.series_id: feed for feed in station.feeds.all()}
    own = Observation.objects.filter(series=OuterRef("pk")).order_by("time")
    # A clock that runs ahead must not hide a silence. Today's total does end in the future.
    heard = own.exclude(flag=Flag.MISSING).reverse()
    surface = station.series.filter(aloft=False).annotate(
        first=Subquery(own.values("time")[:1]),
        **_latest("past", heard.filter(time__lte=now + timedelta(hours=1))),
        **_latest("today", heard.filter(time__lte=now + timedelta(days=1))),
    )
    found: list[tuple[Series | None, datetime | None, datetime | None, datetime | None]] = []
    for series in surface:
        which = "today" if period_seconds(series.period) >= DAY else "past"
        found.append((series, series.first, getattr(series, which), getattr(series, f"{which}_at")))
    launches = station.soundings.filter(time__lte=now + timedelta(hours=3)).order_by("time")
    if latest := launches.last():
        levels = SoundingLevel.objects.filter(series__station=station, time=latest.time)
        arrived = levels.aggregate(at=Min("delivery__received_at"))["at"]
        found.append((None, launches[0].time, latest.time, arrived))
    elif None in known:  # Its ascents were withdrawn.
        known[None].delete()

    feeds = []
    for each, first, last, arrived in found:
        feed = known.get(each.pk if each else None) or Feed(since=_since(station, each) or now)
        feed.station, feed.series, feed.first, feed.last = station, each, first, last
        wait = statements.terms(feed).delay(Rhythm(period_seconds(feed.period) or DAY))
        feed.is_live = bool(
            last and arrived and (arrived - last).total_seconds() <= wait + ARCHIVE_AGE
        )
        feeds.append(feed)
    return Feed.objects.bulk_create(
        feeds,
        update_conflicts=True,
        unique_fields=["station", "series"],
        update_fields=["first", "last", "is_live"],
    )


def _latest(name: str, heard: QuerySet[Observation]) -> dict[str, Subquery]:
    return {
        name: Subquery(heard.values("time")[:1]),
        f"{name}_at": Subquery(heard.values("delivery__received_at")[:1]),
    }


def _since(station: Station, series: Series | None) -> datetime | None:
    which = Q(series=series) if series else Q(series__station=station, series__aloft=True)
    return Coverage.objects.filter(which).aggregate(at=Min("delivery__received_at"))["at"]
