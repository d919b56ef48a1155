from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class IngestConfig(AppConfig):
    name = "ingest"
    verbose_name = _("Loading")

    def ready(self) -> None:
        import_module("ingest.rain_amounts")  # Connects its receiver.
