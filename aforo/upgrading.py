"""What must hold before a database's schema is used or changed."""

import sys
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from aforo.home import SetupError
from aforo.schema import OUR_APPS

Key = tuple[str, str]


def unknown_migrations(applied: Iterable[Key], loader: MigrationLoader) -> list[str]:
    replaced = {key for each in loader.disk_migrations.values() for key in each.replaces}
    unknown = set(applied) - set(loader.disk_migrations) - replaced
    return sorted(f"{app}.{name}" for app, name in unknown)


def refuse_later_database(loader: MigrationLoader) -> None:
    ours = (key for key in loader.applied_migrations if key[0] in OUR_APPS)
    if unknown := unknown_migrations(ours, loader):
        raise SetupError(
            f"A later Aforo has upgraded this database, with the migration {unknown[0]}. Nothing "
            "was changed. Install that Aforo again, or go back to a backup from before the "
            "upgrade with: aforo restore --replace FILE"
        )


def back_up_before_migrating(plan: list[Any], **_: Any) -> None:
    """Receives pre_migrate. An external database's operator has a backup of their own."""
    if not (plan and settings.AFORO_EMBEDDED):
        return
    from aforo.backups import saving, tables  # Late, since few commands come this far.

    applied = tables.applied_migrations()
    if not any(name.partition(".")[0] in OUR_APPS for name in applied):
        return
    try:
        # One name for a day and a schema, or a service that keeps failing would fill the disk.
        path = saving.in_home(f"before-upgrade-{timezone.now():%Y%m%d}-{len(applied)}.zip")
        print(f"Backing up to {path} first...", file=sys.stderr)
        saving.save(path)
    except SetupError as error:
        raise SetupError(
            f"{error}\nThe database was not upgraded. Mend that, then run the command again."
        ) from error
