from importlib import import_module
from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate

from aforo.labels import translate_labels


class AforoConfig(AppConfig):
    name = "aforo"

    def ready(self) -> None:
        import_module("aforo.celery")
        translate_labels()
        # Django makes each app's permissions in turn, and the roles need them all.
        *_, last = (config for config in apps.get_app_configs() if config.models_module)
        post_migrate.connect(_update_roles, sender=last)


def _update_roles(sender: AppConfig, **migration: Any) -> None:
    from django.contrib.auth.management import create_permissions

    from aforo.roles import update_roles

    migrated = migration.get("apps", apps)
    if "role" in migrated.all_models["aforo"]:  # Not after a migration that stops short of it.
        create_permissions(sender, verbosity=0, apps=migrated)
        update_roles()
