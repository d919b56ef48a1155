from forecasting.models.basins import (
    FLOOD_MODELS,
    Basin,
    BasinChange,
    BasinGauge,
    BasinState,
    BasinStep,
    Degraded,
    FloodAlert,
    FloodContact,
    FlowForecast,
    WarningLevel,
)
from forecasting.models.filters import Adjustment, Change, Correction, Filter, FilterState, Method
from forecasting.models.forecasts import Forecast, ForecastSeries, SetAsideForecast
from forecasting.models.hydrometry import Gauging, RatingCurve, Reservoir

__all__ = [
    "FLOOD_MODELS",
    "Adjustment",
    "Basin",
    "BasinChange",
    "BasinGauge",
    "BasinState",
    "BasinStep",
    "Change",
    "Correction",
    "Degraded",
    "Filter",
    "FilterState",
    "FloodAlert",
    "FloodContact",
    "FlowForecast",
    "Forecast",
    "ForecastSeries",
    "Gauging",
    "Method",
    "RatingCurve",
    "Reservoir",
    "SetAsideForecast",
    "WarningLevel",
]
