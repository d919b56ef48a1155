import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("stations", "0002_guards"),
    ]

    operations = [
        # No reader ever filled the table, and a composite key cannot be altered.
        migrations.DeleteModel("SoundingLevel"),
        migrations.CreateModel(
            name="SoundingLevel",
            fields=[
                ("value", models.FloatField(blank=True, null=True, verbose_name="reported")),
                ("line", models.IntegerField(db_default=0, verbose_name="line")),
                ("qualifiers", models.SmallIntegerField(db_default=0, verbose_name="qualifiers")),
                (
                    "approval",
                    models.SmallIntegerField(
                        db_default=0, verbose_name="approval level at the source"
                    ),
                ),
                (
                    "revision",
                    models.SmallIntegerField(
                        db_default=0, verbose_name="number of the marked correction"
                    ),
                ),
                ("corrected", models.FloatField(blank=True, null=True, verbose_name="corrected")),
                (
                    "qc1",
                    models.SmallIntegerField(
                        choices=[
                            (0, "not checked"),
                            (1, "good"),
                            (2, "probably good"),
                            (3, "suspect"),
                            (4, "wrong"),
                            (9, "missing"),
                        ],
                        db_default=0,
                        verbose_name="limits",
                    ),
                ),
                (
                    "qc2",
                    models.SmallIntegerField(
                        choices=[
                            (0, "not checked"),
                            (1, "good"),
                            (2, "probably good"),
                            (3, "suspect"),
                            (4, "wrong"),
                            (9, "missing"),
                        ],
                        db_default=0,
                        verbose_name="consistency",
                    ),
                ),
                (
                    "qc3",
                    models.SmallIntegerField(
                        choices=[
                            (0, "not checked"),
                            (1, "good"),
                            (2, "probably good"),
                            (3, "suspect"),
                            (4, "wrong"),
                            (9, "missing"),
                        ],
                        db_default=0,
                        verbose_name="neighbours",
                    ),
                ),
                (
                    "flag",
                    models.SmallIntegerField(
                        choices=[
                            (0, "not checked"),
                            (1, "good"),
                            (2, "probably good"),
                            (3, "suspect"),
                            (4, "wrong"),
                            (9, "missing"),
                        ],
                        db_default=0,
                        verbose_name="flag",
                    ),
                ),
                (
                    "isolated",
                    models.BooleanField(db_default=False, verbose_name="level 3 had no neighbours"),
                ),
                (
                    "reviewed",
                    models.BooleanField(
                        db_default=False, verbose_name="the flag is a person's decision"
                    ),
                ),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "series",
                        "time",
                        "pressure",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="levels",
                        to="stations.series",
                    ),
                ),
                ("time", models.DateTimeField(verbose_name="nominal time")),
                ("pressure", models.FloatField(verbose_name="pressure (hPa)")),
                (
                    "roles",
                    models.SmallIntegerField(db_default=0, verbose_name="roles of the level"),
                ),
                (
                    "precedence",
                    models.SmallIntegerField(db_default=0, verbose_name="precedence of its part"),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RemoveConstraint(
            model_name="series",
            name="one_series_per_measure",
        ),
        migrations.AddField(
            model_name="review",
            name="pressure",
            field=models.FloatField(blank=True, null=True, verbose_name="pressure (hPa)"),
        ),
        migrations.AddField(
            model_name="series",
            name="aloft",
            field=models.BooleanField(default=False, verbose_name="measured by soundings"),
        ),
        migrations.AddField(
            model_name="setasidevalue",
            name="pressure",
            field=models.FloatField(blank=True, null=True, verbose_name="pressure (hPa)"),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.UniqueConstraint(
                fields=("station", "variable", "period", "sensor", "aloft"),
                name="one_series_per_measure",
            ),
        ),
        migrations.AddField(
            model_name="soundinglevel",
            name="delivery",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="stations.delivery",
            ),
        ),
    ]
