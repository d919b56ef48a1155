"""Keeping each run's daily values in step with its stored steps."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import time
from typing import Any

import numpy as np
import pandas as pd

from forecasting import deriving
from forecasting.storing import DERIVED
from ingest.clocks import day_end_of
from ingest.model_days import (
    MAXIMUM,
    MINIMUM,
    RAIN,
    TEMPERATURE,
    VARIABLES,
    Leads,
    Steps,
    daily_values,
)
from stations.models import Delivery, Station
from stations.periods import DAILY, DAY, HOUR, end_of_dates, period_seconds

_RUN = ["station_id", "model", "issued"]
_STATIONS_AT_ONCE = 500
_DECIMALS = 4


def derive_days(touched: pd.DataFrame) -> int:
    """Work out the days of the runs with these station_id and issued, and count those that
    are new or changed. Call it in a transaction that has locked the stations."""
    if touched.empty:
        return 0
    runs, count = touched[["station_id", "issued"]].drop_duplicates(), 0
    for _, some in runs.groupby(pd.factorize(runs["station_id"])[0] // _STATIONS_AT_ONCE):
        stored = deriving.read_runs(some, VARIABLES)
        steps = stored[(stored["line"] != DERIVED) & stored["value"].notna()]
        days = list(_days(steps)) if len(steps) else []
        wanted = pd.concat(days, ignore_index=True) if days else stored[:0]
        count += deriving.replace_derived(stored, wanted)
    return count


def _days(steps: pd.DataFrame) -> Iterator[pd.DataFrame]:
    lengths = {period: period_seconds(period) for period in steps["period"].unique()}
    steps = steps.assign(
        kind=steps["variable"].map(VARIABLES.index),
        start=steps["lead"] - steps["period"].map(lengths),
    ).sort_values([*_RUN, "kind", "lead", "start"], ignore_index=True)
    layout, values = steps[["kind", "start", "lead"]].to_numpy(np.int64), steps["value"].to_numpy()
    runs = _runs(steps)
    # Runs with the same steps and the same days are worked out together.
    alike: dict[Any, list[int]] = defaultdict(list)
    calendar = _Calendar(steps)
    columns = ["station_id", "issued", "first", "size", "reach", "set_hours"]
    for number, (pk, issued, first, size, reach, hours) in enumerate(
        runs[columns].to_numpy(object)
    ):
        edges = (calendar.edges(pk, name, issued, reach) for name in (TEMPERATURE, RAIN))
        shape = layout[first : first + size].tobytes()
        alike[shape, *edges, hours, issued % DAY].append(number)
    for (_, day_edges, rain_edges, hours, run), numbers in alike.items():
        these = runs.iloc[numbers]
        positions = these["first"].to_numpy()[:, None] + np.arange(these["size"].iloc[0])
        kinds, starts, ends = layout[positions[0]].T
        by_name = {
            VARIABLES[kind]: Steps(starts[own], ends[own], values[positions[:, own]])
            for kind in np.unique(kinds)
            for own in [kinds == kind]
        }
        named = zip((MINIMUM, MAXIMUM), hours.split(","), strict=True) if hours else ()
        set_leads = {name: (int(hour) * HOUR - run) % DAY for name, hour in named}
        found = list(daily_values(by_name, np.array(day_edges), np.array(rain_edges), set_leads))
        if found:
            names, leads, daily = zip(*found, strict=True)
            rows = these[[*_RUN, "delivery_id"]].iloc[np.tile(np.arange(len(these)), len(found))]
            yield rows.assign(
                variable=np.repeat(names, len(these)),
                period=DAILY,
                lead=np.repeat(leads, len(these)),
                value=np.concatenate(daily).round(_DECIMALS),
            )


def _runs(steps: pd.DataFrame) -> pd.DataFrame:
    """A run's days are put down to its latest delivery. Any of them can ask for set hours."""
    asking = Delivery.objects.filter(
        pk__in=steps["delivery_id"].unique().tolist(), options__has_key="set_hours"
    )
    hours = {pk: options["set_hours"] for pk, options in asking.values_list("pk", "options")}
    marked = steps.assign(
        position=steps.index, asker=steps["delivery_id"].where(steps["delivery_id"].isin(hours), 0)
    )
    runs = marked.groupby(_RUN, as_index=False, sort=False).agg(
        first=("position", "min"),
        size=("position", "size"),
        reach=("lead", "max"),
        delivery_id=("delivery_id", "max"),
        asker=("asker", "max"),
    )
    return runs.assign(set_hours=[hours.get(pk, "") for pk in runs["asker"].tolist()])


class _Calendar:
    """When the stations' days end."""

    def __init__(self, steps: pd.DataFrame) -> None:
        ids = steps["station_id"].unique().tolist()
        self.stations = Station.objects.select_related("network").in_bulk(ids)
        first, last = steps["issued"].min(), (steps["issued"] + steps["lead"]).max()
        self.dates = np.arange(first // DAY - 3, last // DAY + 3) * DAY
        self.ends: dict[tuple[str, time], Leads] = {}

    def edges(self, pk: int, variable: str, issued: int, reach: int) -> tuple[int, ...]:
        """As leads, from the start of the run's first day to the end of its last."""
        station = self.stations[pk]
        if (day := (station.timezone, day_end_of(station, variable))) not in self.ends:
            self.ends[day] = np.unique(end_of_dates(self.dates, DAILY, *day))
        first, last = self.ends[day].searchsorted([issued + 1, issued + reach])
        return tuple((self.ends[day][first - 1 : last + 1] - issued).tolist())
