"""Shortcuts past the migrations, for a database that is up to date or empty."""

import pkgutil
from importlib.util import find_spec

from django.apps import apps
from django.db import connection, migrations, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

OUR_APPS = ("aforo", "ingest", "qc", "forecasting", "metadata", "stations")


def is_up_to_date() -> bool:
    """The migrations that were applied are just those on disk. Their names tell, unimported."""
    on_disk = {
        (app.label, module.name)
        for app in apps.get_app_configs()
        if (package := find_spec(f"{app.name}.migrations"))
        for module in pkgutil.iter_modules(package.submodule_search_locations or [])
    }
    return on_disk == set(MigrationRecorder(connection).applied_migrations())


def create_if_empty(ends: list[tuple[str, str]] | None = None) -> None:
    """The tables as the last migrations, or these, leave them; then the migrations' own SQL."""
    executor = MigrationExecutor(connection)
    if any(app in OUR_APPS for app, _name in executor.loader.applied_migrations):
        return
    ends = ends or executor.loader.graph.leaf_nodes()
    plan = executor.migration_plan(ends)
    ours = [each for each, _back in plan if each.app_label in OUR_APPS]
    with transaction.atomic():
        executor.migrate(ends, plan=[step for step in plan if step[0].app_label not in OUR_APPS])
        state = executor.loader.graph.make_state(ends, real_apps=executor.loader.unmigrated_apps)
        with connection.schema_editor() as editor:
            for model in state.apps.get_models():
                if model._meta.app_label in OUR_APPS and not model._meta.proxy:
                    editor.create_model(model)
        with connection.schema_editor() as editor:
            for migration in ours:
                for step in migration.operations:
                    if isinstance(step, migrations.RunSQL):
                        step.database_forwards(migration.app_label, editor, state, state)
                executor.record_migration(migration)  # type: ignore[call-arg, arg-type]
