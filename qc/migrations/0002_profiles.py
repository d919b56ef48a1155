import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("pghistory", "0007_auto_20250421_0444"),
        ("qc", "0001_initial"),
        ("stations", "0003_ascents"),
    ]

    operations = [
        migrations.CreateModel(
            name="LearnedLimit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.SmallIntegerField(verbose_name="month")),
                ("numbers", models.JSONField(default=dict)),
            ],
            options={
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.SlugField(max_length=64, unique=True, verbose_name="name")),
                (
                    "base",
                    models.CharField(
                        choices=[("default", "default"), ("ideam", "ideam")],
                        default="default",
                        max_length=16,
                        verbose_name="built on",
                    ),
                ),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("in_use", models.BooleanField(default=False, verbose_name="in use")),
            ],
            options={
                "verbose_name": "check profile",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="ProfileEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("name", models.SlugField(db_index=False, max_length=64, verbose_name="name")),
                (
                    "base",
                    models.CharField(
                        choices=[("default", "default"), ("ideam", "ideam")],
                        default="default",
                        max_length=16,
                        verbose_name="built on",
                    ),
                ),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("in_use", models.BooleanField(default=False, verbose_name="in use")),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="RuleChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("rule", models.CharField(max_length=16, verbose_name="rule")),
                (
                    "severity",
                    models.SmallIntegerField(
                        blank=True,
                        choices=[(0, "off"), (2, "note"), (3, "suspect"), (4, "wrong")],
                        null=True,
                        verbose_name="severity",
                    ),
                ),
                (
                    "thresholds",
                    models.JSONField(blank=True, default=dict, verbose_name="thresholds"),
                ),
                (
                    "month",
                    models.SmallIntegerField(
                        blank=True,
                        choices=[
                            (1, "January"),
                            (2, "February"),
                            (3, "March"),
                            (4, "April"),
                            (5, "May"),
                            (6, "June"),
                            (7, "July"),
                            (8, "August"),
                            (9, "September"),
                            (10, "October"),
                            (11, "November"),
                            (12, "December"),
                        ],
                        null=True,
                        verbose_name="month",
                    ),
                ),
                ("period", models.CharField(blank=True, max_length=10, verbose_name="period")),
                (
                    "pressure",
                    models.FloatField(blank=True, null=True, verbose_name="pressure (hPa)"),
                ),
                ("reason", models.TextField(verbose_name="reason")),
            ],
            options={
                "verbose_name": "change to a rule",
                "verbose_name_plural": "changes to rules",
            },
        ),
        migrations.CreateModel(
            name="RuleChangeEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.BigIntegerField()),
                ("rule", models.CharField(max_length=16, verbose_name="rule")),
                (
                    "severity",
                    models.SmallIntegerField(
                        blank=True,
                        choices=[(0, "off"), (2, "note"), (3, "suspect"), (4, "wrong")],
                        null=True,
                        verbose_name="severity",
                    ),
                ),
                (
                    "thresholds",
                    models.JSONField(blank=True, default=dict, verbose_name="thresholds"),
                ),
                (
                    "month",
                    models.SmallIntegerField(
                        blank=True,
                        choices=[
                            (1, "January"),
                            (2, "February"),
                            (3, "March"),
                            (4, "April"),
                            (5, "May"),
                            (6, "June"),
                            (7, "July"),
                            (8, "August"),
                            (9, "September"),
                            (10, "October"),
                            (11, "November"),
                            (12, "December"),
                        ],
                        null=True,
                        verbose_name="month",
                    ),
                ),
                ("period", models.CharField(blank=True, max_length=10, verbose_name="period")),
                (
                    "pressure",
                    models.FloatField(blank=True, null=True, verbose_name="pressure (hPa)"),
                ),
                ("reason", models.TextField(verbose_name="reason")),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.RemoveConstraint(
            model_name="finding",
            name="one_finding_per_rule",
        ),
        migrations.AddField(
            model_name="finding",
            name="pressure",
            field=models.FloatField(blank=True, null=True, verbose_name="pressure (hPa)"),
        ),
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.UniqueConstraint(
                fields=("series", "time", "pressure", "rule"),
                name="one_finding_per_rule",
                nulls_distinct=False,
            ),
        ),
        migrations.AddField(
            model_name="learnedlimit",
            name="series",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="stations.series",
            ),
        ),
        migrations.AddConstraint(
            model_name="profile",
            constraint=models.UniqueConstraint(
                condition=models.Q(("in_use", True)), fields=("in_use",), name="one_profile_in_use"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "qc_profileevent" ("base", "description", "id", "in_use", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."base", NEW."description", NEW."id", NEW."in_use", NEW."name", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;',
                    hash="212283fe12c6fb0f9898643409097a7cea34652a",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_b3558",
                    table="qc_profile",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "qc_profileevent" ("base", "description", "id", "in_use", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."base", NEW."description", NEW."id", NEW."in_use", NEW."name", _pgh_attach_context(), NOW(), \'update\', NEW."id"); RETURN NULL;',
                    hash="bf510a00a76a38eefe254315843139b4e01693ff",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_fe39c",
                    table="qc_profile",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="delete_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "qc_profileevent" ("base", "description", "id", "in_use", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (OLD."base", OLD."description", OLD."id", OLD."in_use", OLD."name", _pgh_attach_context(), NOW(), \'delete\', OLD."id"); RETURN NULL;',
                    hash="be11e8c068d7ff8427939d83376d1601351d1636",
                    operation="DELETE",
                    pgid="pgtrigger_delete_delete_c2133",
                    table="qc_profile",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddField(
            model_name="profileevent",
            name="pgh_context",
            field=models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="pghistory.context",
            ),
        ),
        migrations.AddField(
            model_name="profileevent",
            name="pgh_obj",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="events",
                to="qc.profile",
            ),
        ),
        migrations.AddField(
            model_name="rulechange",
            name="network",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="stations.network",
                verbose_name="network",
            ),
        ),
        migrations.AddField(
            model_name="rulechange",
            name="profile",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="changes",
                to="qc.profile",
                verbose_name="profile",
            ),
        ),
        migrations.AddField(
            model_name="rulechange",
            name="station",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="stations.station",
                verbose_name="station",
            ),
        ),
        migrations.AddField(
            model_name="rulechange",
            name="variable",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="stations.variable",
                verbose_name="variable",
            ),
        ),
        migrations.AddField(
            model_name="rulechangeevent",
            name="network",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                related_query_name="+",
                to="stations.network",
                verbose_name="network",
            ),
        ),
        migrations.AddField(
            model_name="rulechangeevent",
            name="pgh_context",
            field=models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="pghistory.context",
            ),
        ),
        migrations.AddField(
            model_name="rulechangeevent",
            name="pgh_obj",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="events",
                to="qc.rulechange",
            ),
        ),
        migrations.AddField(
            model_name="rulechangeevent",
            name="profile",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                related_query_name="+",
                to="qc.profile",
                verbose_name="profile",
            ),
        ),
        migrations.AddField(
            model_name="rulechangeevent",
            name="station",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                related_query_name="+",
                to="stations.station",
                verbose_name="station",
            ),
        ),
        migrations.AddField(
            model_name="rulechangeevent",
            name="variable",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                related_query_name="+",
                to="stations.variable",
                verbose_name="variable",
            ),
        ),
        migrations.AddConstraint(
            model_name="learnedlimit",
            constraint=models.UniqueConstraint(
                fields=("series", "month"), name="one_learned_limit_a_month"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profileevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="86885be5ac355359a96a87c21b6285dd5be2afd5",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_07b26",
                    table="qc_profileevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="rulechange",
            constraint=models.UniqueConstraint(
                fields=(
                    "profile",
                    "rule",
                    "network",
                    "station",
                    "month",
                    "variable",
                    "period",
                    "pressure",
                ),
                name="one_change_per_scope",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulechange",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "qc_rulechangeevent" ("id", "month", "network_id", "period", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "pressure", "profile_id", "reason", "rule", "severity", "station_id", "thresholds", "variable_id") VALUES (NEW."id", NEW."month", NEW."network_id", NEW."period", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."pressure", NEW."profile_id", NEW."reason", NEW."rule", NEW."severity", NEW."station_id", NEW."thresholds", NEW."variable_id"); RETURN NULL;',
                    hash="b46b0afd56561e15befedc77fd2a91e572d2ef40",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_4d75d",
                    table="qc_rulechange",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulechange",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "qc_rulechangeevent" ("id", "month", "network_id", "period", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "pressure", "profile_id", "reason", "rule", "severity", "station_id", "thresholds", "variable_id") VALUES (NEW."id", NEW."month", NEW."network_id", NEW."period", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."pressure", NEW."profile_id", NEW."reason", NEW."rule", NEW."severity", NEW."station_id", NEW."thresholds", NEW."variable_id"); RETURN NULL;',
                    hash="6b06733edfb263813184bef24669ba9daa695766",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_5272e",
                    table="qc_rulechange",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulechange",
            trigger=pgtrigger.compiler.Trigger(
                name="delete_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "qc_rulechangeevent" ("id", "month", "network_id", "period", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "pressure", "profile_id", "reason", "rule", "severity", "station_id", "thresholds", "variable_id") VALUES (OLD."id", OLD."month", OLD."network_id", OLD."period", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."pressure", OLD."profile_id", OLD."reason", OLD."rule", OLD."severity", OLD."station_id", OLD."thresholds", OLD."variable_id"); RETURN NULL;',
                    hash="a1b5f98c6fc408b1d06ebf9d80b6146e926599c1",
                    operation="DELETE",
                    pgid="pgtrigger_delete_delete_76960",
                    table="qc_rulechange",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulechangeevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="d66cf53875e6931d696f2c1f39a750bb25030d6b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c2c9a",
                    table="qc_rulechangeevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]
