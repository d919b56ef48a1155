from typing import Any

from django.apps import apps
from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models.signals import pre_migrate

from aforo.schema import create_if_empty
from aforo.turns import schema_turn
from aforo.upgrading import back_up_before_migrating, refuse_later_database

_PARTIAL = ("app_label", "fake", "fake_initial", "plan", "check_unapplied", "prune")


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        pre_migrate.connect(back_up_before_migrating, sender=apps.get_app_config("aforo"))
        with schema_turn():
            refuse_later_database(MigrationLoader(connection))
            if not any(options[name] for name in _PARTIAL):
                create_if_empty()
            super().handle(*args, **options)
