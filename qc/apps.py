from importlib import import_module

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from stations import signals


class QcConfig(AppConfig):
    name = "qc"
    verbose_name = _("Quality control")

    def ready(self) -> None:
        from qc import profiles, rechecking

        signals.values_stored.connect(rechecking.note_stored)
        signals.values_reviewed.connect(rechecking.note_stored)
        signals.site_changing.connect(rechecking.note_site_changing)
        signals.site_changed.connect(rechecking.note_site_changed)
        post_migrate.connect(profiles.add_built_in_profiles, sender=self)
        import_module("qc.audits")
        import_module("qc.monitoring.flood_alerts")
        import_module("qc.monitoring.notes")
        import_module("qc.monitoring.timeline")
        import_module("qc.period_reviewing")
