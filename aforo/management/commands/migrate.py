from typing import Any

from django.core.management.commands import migrate

from aforo.schema import create_if_empty

_PARTIAL = ("app_label", "fake", "fake_initial", "plan", "check_unapplied", "prune")


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        if not any(options[name] for name in _PARTIAL):
            create_if_empty()
        super().handle(*args, **options)
