"""Creating an empty database's tables at once. Replaying each migration is ten times as slow."""

from django.db import connection, migrations, transaction
from django.db.migrations.executor import MigrationExecutor

OUR_APPS = ("aforo", "ingest", "qc", "forecasting", "metadata", "stations")


def create_if_empty() -> None:
    """The tables as the last migrations leave them, then the migrations' own SQL, in order."""
    executor = MigrationExecutor(connection)
    if any(app in OUR_APPS for app, _name in executor.loader.applied_migrations):
        return
    ends = executor.loader.graph.leaf_nodes()
    ours = [each for each, _back in executor.migration_plan(ends) if each.app_label in OUR_APPS]
    with transaction.atomic():
        executor.migrate([end for end in ends if end[0] not in OUR_APPS])
        state = executor.loader.project_state()
        with connection.schema_editor() as editor:
            for model in state.apps.get_models():
                if model._meta.app_label in OUR_APPS and not model._meta.proxy:
                    editor.create_model(model)
        with connection.schema_editor() as editor:
            for migration in ours:
                for step in migration.operations:
                    if isinstance(step, migrations.RunSQL):
                        step.database_forwards(migration.app_label, editor, state, state)
                executor.record_migration(migration)
