from forecasting.admin import filters

__all__ = ["filters"]
