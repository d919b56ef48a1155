"""Forecasts beside what was then observed."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from forecasting.models import Filter
from forecasting.observing import REACH, observing, sensors_of, usable_records
from forecasting.reading import with_corrections
from forecasting.science.timeline import delay
from stations import values
from stations.periods import DAY

_FILTERS_AT_ONCE = 64


def paired(
    filters: Sequence[Filter], first: int = values.EARLIEST, last: int = values.LATEST
) -> Iterator[tuple[Filter, pd.DataFrame]]:
    """Each filter's forecasts that are valid from first to last, in order. Times are seconds.

    The columns are issued, valid, raw, corrected, low, high, live, observed and persistence.
    `corrected` is the model's value where none was made. `observed` is NaN unless it is usable.
    `persistence` is the last observation for that time of day that was known at the run.
    Fetch the filters with `series__station` selected and its `sites` prefetched.
    """
    for some, rows in paired_in_batches(filters, first, last):
        for filter in some:
            own = rows[rows["series_id"] == filter.pk]
            yield filter, own.drop(columns="series_id").reset_index(drop=True)


def paired_in_batches(
    filters: Sequence[Filter], first: int, last: int
) -> Iterator[tuple[Sequence[Filter], pd.DataFrame]]:
    """The same for many filters in one table, with their `series_id`."""
    for start in range(0, len(filters), _FILTERS_AT_ONCE):
        some = filters[start : start + _FILTERS_AT_ONCE]
        yield some, _paired(some, first, last)


def _paired(filters: Sequence[Filter], first: int, last: int) -> pd.DataFrame:
    ids, leads = [f.pk for f in filters], np.array([f.series.lead for f in filters])
    rows = with_corrections(ids, first - leads, last - leads).dropna(subset="value")
    sensors = sensors_of({filter.series.station_id for filter in filters})
    sources = [observing(f.series, sensors[f.series.station_id], f.observed_id) for f in filters]
    wanted = sorted({pk for each in sources for pk in each.series_ids})
    records = usable_records(wanted, first - int(leads.max()) - REACH, last + DAY)
    series_ids, valid = rows["series_id"].to_numpy(), rows["issued"].to_numpy(np.int64, copy=True)
    observed, before = np.full((2, len(rows)), np.nan)
    for filter, source in zip(filters, sources, strict=True):
        own = slice(*np.searchsorted(series_ids, [filter.pk, filter.pk + 1]))
        lead, record = filter.series.lead, source.record(filter.series, records)
        valid[own] += lead
        observed[own] = record.at(valid[own])
        before[own] = record.at(valid[own] - delay(lead) * DAY)
    rows = rows[["series_id", "issued", "raw", "corrected", "low", "high", "live"]]
    return rows.assign(valid=valid, observed=observed, persistence=before)
