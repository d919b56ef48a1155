"""Comparing the series that changed with their neighbours, a few years at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from django.db.models import Sum
from django.db.models.functions import ExtractYear

from qc.checks.homogeneity import QUANTITIES, Comparison, compare
from qc.checks.homogeneity.differences import FEWEST_DAYS
from qc.checks.homogeneity.network import Samples, possible_neighbours, sample
from qc.checks.spatial import Places
from qc.models import MonthSummary
from qc.monitoring.differences import store_differences
from qc.monitoring.events import store_events
from qc.monitoring.months import start_of
from qc.monitoring.running import on_its_own, taking_turns
from qc.monitoring.watching import record_failures
from stations import bulk, values
from stations.flags import Flag
from stations.models import Series, Site
from stations.periods import DAY, period_seconds

# Years are searched in fixed pairs, with enough around them to show the seasons.
_YEARS, _YEARS_BEFORE, _YEARS_AFTER = 2, 2, 2
_TARGETS_AT_ONCE, _SERIES_AT_ONCE = 100, 10
_COLUMNS = ("value", "corrected", "qc1", "flag", "reviewed")


@dataclass(frozen=True)
class Block:
    """All the series of one variable and period, over the years that begin with `year`."""

    variable: str
    period: str
    year: int

    def day(self, years_on: int) -> date:
        return date(self.year + years_on, 1, 1)


def compare_with_neighbours() -> dict[int, str]:
    """Gives the failures by station. Their months stay marked for the next run."""
    failures: dict[int, str] = {}
    with taking_turns():
        waiting = MonthSummary.objects.filter(is_compared=False)
        changed = defaultdict(set)
        names = ("feed__series", "feed__series__variable", "feed__series__period")
        for series, variable, period, year in waiting.values_list(
            *names, ExtractYear("month")
        ).distinct():
            changed[Block(variable, period, year - year % _YEARS)].add(series)
        for block in sorted(changed, key=lambda block: block.year):
            failed = _compare_block(block, changed[block])
            failures |= failed
            done = waiting.filter(
                feed__series__in=changed[block],
                month__gte=block.day(0),
                month__lt=block.day(_YEARS),
            )
            done.exclude(feed__station__in=failed).update(is_compared=True)
        record_failures(failures)
    return failures


def _compare_block(block: Block, changed: set[int]) -> dict[int, str]:
    failures: dict[int, str] = {}
    if period_seconds(block.period) > DAY:
        return failures
    series, places = _network(block)
    ids, quantity = np.array([each.pk for each in series]), QUANTITIES[block.variable]
    codes = [each.station.code for each in series]
    is_changed = np.isin(ids, list(changed))
    # In bands of latitude, so that one group's neighbours are mostly the next one's too.
    order = np.lexsort((places.longitude, np.floor(places.latitude / 2))).tolist()
    circles = {place: [place, *possible_neighbours(places, place)] for place in order}
    targets = [place for place in order if is_changed[circles[place]].any()]
    samples: dict[int, Samples] = {}
    for start in range(0, len(targets), _TARGETS_AT_ONCE):
        group = targets[start : start + _TARGETS_AT_ONCE]
        needed = {other for place in group for other in circles[place]}
        samples = {place: samples[place] for place in needed & samples.keys()}
        samples.update(_samples(block, ids, places, sorted(needed - samples.keys())))
        for place in group:
            with on_its_own(failures, series[place].station_id):
                _store(block, series[place], compare(places, place, samples, quantity), codes)
    return failures


def _store(block: Block, series: Series, found: Comparison | None, codes: list[str]) -> None:
    store_differences(series, found, block.day(0), block.day(_YEARS))
    if found:
        # The year before is searched again, since a change in its last days shows only now.
        store_events(series, found, codes, block.day(-1), block.day(_YEARS))


def _network(block: Block) -> tuple[list[Series], Places]:
    """The series that have values near the block, each at its station's latest site by then."""
    counted = MonthSummary.objects.filter(
        feed__series__variable=block.variable,
        month__gte=block.day(-_YEARS_BEFORE),
        month__lt=block.day(_YEARS),
    )
    enough = counted.values("feed__series").annotate(n=Sum("stored")).filter(n__gte=FEWEST_DAYS)
    measured = Series.objects.filter(pk__in=enough.values("feed__series"), period=block.period)
    series = list(measured.select_related("station").order_by("sensor", "pk"))
    end, positions = bulk.to_datetime(start_of(block.day(_YEARS))), dict[int, tuple]()
    for site in Site.objects.filter(station__in=measured.values("station")):
        if site.station_id not in positions or site.period.lower < end:
            positions[site.station_id] = (site.latitude, site.longitude, site.elevation)
    stations = np.array([each.station_id for each in series], np.int64)
    table = np.array([positions.get(pk, (None,) * 3) for pk in stations.tolist()], float)
    return series, Places(stations, *table.reshape(-1, 3).T)


def _samples(
    block: Block, ids: np.ndarray, places: Places, wanted: list[int]
) -> Iterator[tuple[int, Samples]]:
    first, last = start_of(block.day(-_YEARS_BEFORE)), start_of(block.day(_YEARS + _YEARS_AFTER))
    quantity, period = QUANTITIES[block.variable], period_seconds(block.period)
    for start in range(0, len(wanted), _SERIES_AT_ONCE):
        some = wanted[start : start + _SERIES_AT_ONCE]
        rows = values.read(ids[some], first, last, _COLUMNS)
        series, time, value = rows["series_id"].to_numpy(), rows["time"].to_numpy(), _kept(rows)
        for place in some:
            own = series == ids[place]
            yield place, sample(time[own], value[own], quantity, period, places.longitude[place])


def _kept(rows: pd.DataFrame) -> np.ndarray:
    """All but the impossible and the rejected: a drift's values are the ones that get flagged."""
    is_wrong = np.where(rows["reviewed"], rows["flag"], rows["qc1"]) == Flag.WRONG
    return np.where(is_wrong, np.nan, values.current(rows))
