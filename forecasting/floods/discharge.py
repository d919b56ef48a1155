"""A station's flow: measured, from its stage, or routed. It is worked out on every reading."""

from datetime import datetime
from typing import Any

import pandas as pd
from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext as _
from numpy.typing import ArrayLike

from forecasting.floods import inflow, river
from forecasting.models import RatingCurve, Reservoir
from forecasting.science.floods.rating import Curve, Floats
from stations import bulk, values
from stations.models import Series, Station


def read_flow(
    station: Station, first: int = values.EARLIEST, last: int = values.LATEST
) -> pd.DataFrame:
    """Rows of `river.COLUMNS` from first to last (seconds, both included), one a time, in order.

    No row depends on the bounds, or on anything timed after it. A reservoir's flow is its
    inflow, which noise in the level can take below zero; it has `unsmoothed` too.
    """
    reservoir = _reservoir_at(station)
    return inflow.read(reservoir, first, last) if reservoir else river.read(station, first, last)


def flow_series(station: Station) -> list[Series]:
    """The series that `read_flow` reads. Empty if the station has no source of flow."""
    reservoir = _reservoir_at(station)
    if not reservoir:
        return river.sources(station)
    levels, outflows = river.series_of(station, "stage"), river.sources(reservoir.outflow_gauge)
    is_complete = levels and (outflows or reservoir.has_outflow_table)
    return list(dict.fromkeys(levels + outflows)) if is_complete else []


def why_no_flow(station: Station) -> str:
    """The cause and the remedy; empty if the station has a source of flow."""
    if flow_series(station):
        return ""
    reservoir = _reservoir_at(station)
    if not reservoir:
        return _why_no_discharge(station)
    if river.series_of(station, "stage"):
        return _("The reservoir %(code)s has no outflow. %(why)s") % {
            "code": station.code,
            "why": _why_no_discharge(reservoir.outflow_gauge, is_outflow=True),
        }
    return _why_unread(station, "stage") or (
        _("The reservoir %s has no levels. Load them as its stage.") % station.code
    )


def flow_at_stage(station: Station, stage: float, time: int | datetime) -> float | None:
    """None without a curve at that time, and for a reservoir, whose level tells no inflow."""
    curve = _curve_at(station, time)
    return float(curve.flow(stage)) if curve else None


def stage_at_flow(station: Station, flows: ArrayLike, time: int | datetime) -> Floats | None:
    curve = _curve_at(station, time)
    return curve.stage(flows) if curve else None


def _reservoir_at(station: Station) -> Reservoir | None:
    return Reservoir.objects.select_related("station").filter(station=station).first()


def _curve_at(station: Station, time: int | datetime) -> Curve | None:
    moment = time if isinstance(time, datetime) else bulk.to_datetime(time)
    if hasattr(station, "usable_curves"):
        found = next((each for each in station.usable_curves if moment in each.period), None)
    else:
        found = _usable_curves().filter(station=station, period__contains=moment).first()
    return found.curve if found else None


def _usable_curves() -> QuerySet[RatingCurve]:
    return RatingCurve.objects.filter(station__reservoir=None)


def curves_of_outlets() -> Any:
    """To prefetch for a list of basins, which then asks for no curve one by one."""
    return Prefetch("outlet__rating_curves", _usable_curves(), "usable_curves")


def _why_no_discharge(station: Station, is_outflow: bool = False) -> str:
    if unread := _why_unread(station, "discharge") or _why_unread(station, "stage"):
        return unread
    if is_outflow:
        text = _(
            "%(code)s has no discharge. Load it, name the station that measures the outflow, "
            "or give the reservoir's table a column of outflow."
        )
    elif river.series_of(station, "stage"):
        text = _(
            "%(code)s has stage, but no discharge and no rating curve. Add a curve with "
            "`aforo rating add %(code)s`, or for a reservoir use `aforo reservoir add %(code)s`."
        )
    else:
        text = _(
            "%(code)s has no flow series: neither discharge nor stage. Load its discharge, "
            "or its stage and a rating curve."
        )
    return text % {"code": station.code}


def _why_unread(station: Station, variable: str) -> str:
    stored = Series.objects.filter(station=station, variable=variable, aloft=False)
    if not stored or river.series_of(station, variable):
        return ""
    return _(
        "None of these can serve at %(code)s: %(series)s. Load instants, or means of up to 48 h, "
        "and of several sensors load the main one with no sensor's name."
    ) % {"code": station.code, "series": "; ".join(each.measure for each in stored)}
