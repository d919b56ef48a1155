from forecasting.models.filters import Adjustment, Change, Correction, Filter, FilterState, Method
from forecasting.models.forecasts import Forecast, ForecastSeries, SetAsideForecast

__all__ = [
    "Adjustment",
    "Change",
    "Correction",
    "Filter",
    "FilterState",
    "Forecast",
    "ForecastSeries",
    "Method",
    "SetAsideForecast",
]
