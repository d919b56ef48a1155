from importlib import import_module

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class MetadataConfig(AppConfig):
    name = "metadata"

    def ready(self) -> None:
        from metadata import changelog, defaults

        post_migrate.connect(changelog.log_older_rows, sender=self)
        post_migrate.connect(defaults.add_defaults, sender=self)
        import_module("metadata.guards")
        import_module("metadata.inspecting")
        import_module("metadata.happenings")
