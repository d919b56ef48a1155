from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ForecastingConfig(AppConfig):
    name = "forecasting"
    verbose_name = _("Forecasts")

    def ready(self) -> None:
        import_module("forecasting.changes")  # These connect their receivers.
        import_module("forecasting.floods.ratings")
        import_module("forecasting.floods.changes")
        import_module("forecasting.floods.running")
