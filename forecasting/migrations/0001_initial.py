import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("stations", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ForecastSeries",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("model", models.TextField(verbose_name="model")),
                ("period", models.CharField(blank=True, max_length=10, verbose_name="period")),
                (
                    "run",
                    models.IntegerField(verbose_name="time of the run, in seconds after 00:00 UTC"),
                ),
                ("lead", models.BigIntegerField(verbose_name="lead in seconds")),
                (
                    "station",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
                (
                    "variable",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="stations.variable",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "forecast series",
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Filter",
            fields=[
                (
                    "series",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="filter",
                        serialize=False,
                        to="forecasting.forecastseries",
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("default", "default: several predictors"),
                            ("ideam", "ideam: one coefficient"),
                        ],
                        default="default",
                        help_text="After a change, the next correction replays the filter from its start.",
                        max_length=16,
                        verbose_name="method",
                    ),
                ),
                (
                    "learnt_method",
                    models.CharField(blank=True, max_length=16, verbose_name="method last run"),
                ),
                (
                    "predictors",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        default=list,
                        size=None,
                        verbose_name="predictors",
                    ),
                ),
                (
                    "verified",
                    models.PositiveIntegerField(default=0, verbose_name="forecasts verified"),
                ),
                ("rmse_raw", models.FloatField(null=True, verbose_name="RMSE before")),
                ("rmse_corrected", models.FloatField(null=True, verbose_name="RMSE after")),
                ("failure", models.TextField(blank=True, verbose_name="failure")),
                ("updated_at", models.DateTimeField(null=True, verbose_name="last run")),
                (
                    "observed",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="stations.series",
                        verbose_name="learns from",
                    ),
                ),
            ],
            options={
                "verbose_name": "forecast filter",
                "verbose_name_plural": "forecast filters",
            },
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "series",
                        "issued",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("issued", models.DateTimeField(verbose_name="issued")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("default", "default: several predictors"),
                            ("ideam", "ideam: one coefficient"),
                        ],
                        max_length=16,
                        verbose_name="method",
                    ),
                ),
                ("raw", models.FloatField(verbose_name="the model's value when it was corrected")),
                ("corrected", models.FloatField(verbose_name="corrected")),
                ("low", models.FloatField(verbose_name="low")),
                ("high", models.FloatField(verbose_name="high")),
                ("coefficients", models.BinaryField()),
                (
                    "live",
                    models.BooleanField(
                        verbose_name="made before its valid time, and never rewritten"
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="forecasting.forecastseries",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Forecast",
            fields=[
                ("issued", models.DateTimeField(verbose_name="issued")),
                ("value", models.FloatField(blank=True, null=True, verbose_name="model")),
                ("line", models.IntegerField(verbose_name="line")),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "series",
                        "issued",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "delivery",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="stations.delivery",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="forecasting.forecastseries",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SetAsideForecast",
            fields=[
                ("issued", models.DateTimeField(verbose_name="issued")),
                ("value", models.FloatField(blank=True, null=True, verbose_name="model")),
                ("line", models.IntegerField(verbose_name="line")),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "series",
                        "issued",
                        "delivery",
                        "line",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "delivery",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="stations.delivery",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="forecasting.forecastseries",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="FilterState",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField(verbose_name="time")),
                ("content", models.BinaryField()),
                (
                    "filter",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="states",
                        to="forecasting.filter",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="forecastseries",
            constraint=models.UniqueConstraint(
                fields=("station", "model", "variable", "period", "run", "lead"),
                name="one_forecast_series_per_run_and_lead",
            ),
        ),
        migrations.AddConstraint(
            model_name="filterstate",
            constraint=models.UniqueConstraint(
                fields=("filter", "time"), name="one_state_per_filter_and_time"
            ),
        ),
    ]
