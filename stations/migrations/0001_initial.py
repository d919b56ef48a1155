import datetime

import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.core.validators
import django.db.models.constraints
import django.db.models.deletion
import django.db.models.functions.datetime
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import stations.models.stations


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Series",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("period", models.CharField(blank=True, max_length=10, verbose_name="period")),
                ("sensor", models.CharField(blank=True, max_length=64, verbose_name="sensor")),
                (
                    "statistic",
                    models.CharField(
                        choices=[
                            ("instant", "instant"),
                            ("total", "total"),
                            ("mean", "mean"),
                            ("extreme", "extreme"),
                            ("code", "code"),
                        ],
                        max_length=8,
                        verbose_name="statistic",
                    ),
                ),
                ("timezone", models.CharField(max_length=64, verbose_name="time zone")),
                (
                    "day_end",
                    models.TimeField(default=datetime.time(0, 0), verbose_name="end of the day"),
                ),
            ],
            options={
                "verbose_name_plural": "series",
            },
        ),
        migrations.CreateModel(
            name="Variable",
            fields=[
                (
                    "code",
                    models.SlugField(
                        max_length=64, primary_key=True, serialize=False, verbose_name="code"
                    ),
                ),
                ("unit", models.CharField(blank=True, max_length=32, verbose_name="unit")),
                (
                    "statistic",
                    models.CharField(
                        choices=[
                            ("instant", "instant"),
                            ("total", "total"),
                            ("mean", "mean"),
                            ("extreme", "extreme"),
                            ("code", "code"),
                        ],
                        default="instant",
                        max_length=8,
                        verbose_name="statistic",
                    ),
                ),
                (
                    "standard_name",
                    models.CharField(blank=True, max_length=200, verbose_name="CF standard name"),
                ),
                ("label", models.CharField(max_length=100, verbose_name="label in English")),
                (
                    "label_es",
                    models.CharField(blank=True, max_length=100, verbose_name="label in Spanish"),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.AutoField(primary_key=True, serialize=False)),
                ("name", models.CharField(blank=True, max_length=255, verbose_name="file")),
                ("content", models.BinaryField(verbose_name="bytes as received")),
                ("size", models.PositiveBigIntegerField(verbose_name="size in bytes")),
                ("sha256", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                ("options", models.JSONField(blank=True, default=dict, verbose_name="options")),
                (
                    "assumed",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        verbose_name="zones and day ends that were assumed",
                    ),
                ),
                ("sender", models.CharField(blank=True, max_length=200, verbose_name="sender")),
                (
                    "received_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="received"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "waiting"),
                            ("stored", "stored"),
                            ("held", "held for unknown stations"),
                            ("refused", "refused"),
                            ("failed", "failed"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="attempts")),
                (
                    "processed_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="processed"),
                ),
                ("format", models.CharField(blank=True, max_length=40, verbose_name="format")),
                ("counts", models.JSONField(blank=True, default=dict, verbose_name="counts")),
                ("notices", models.JSONField(blank=True, default=list, verbose_name="notices")),
                ("error", models.TextField(blank=True, verbose_name="error")),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "deliveries",
                "base_manager_name": "objects",
            },
        ),
        migrations.CreateModel(
            name="HeldStation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("scheme", models.CharField(blank=True, max_length=32, verbose_name="scheme")),
                ("identifier", models.TextField(verbose_name="identifier")),
                ("values", models.PositiveIntegerField(verbose_name="values")),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="held_stations",
                        to="stations.delivery",
                    ),
                ),
            ],
            options={
                "ordering": ["delivery_id", "identifier"],
            },
        ),
        migrations.CreateModel(
            name="Network",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=64, unique=True, verbose_name="code")),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                (
                    "day_end",
                    models.TimeField(
                        default=datetime.time(0, 0),
                        help_text="Local time at which a date's values end. A time up to noon is on the next date. Existing series keep the day that they began with.",
                        verbose_name="end of the day",
                    ),
                ),
                (
                    "rain_day_end",
                    models.TimeField(
                        default=datetime.time(0, 0),
                        help_text="The same for precipitation: 07:00 at IDEAM, 08:00 at CONAGUA.",
                        verbose_name="end of the rain day",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Upper("code"),
                        name="network_code_in_any_case",
                        violation_error_message="Another network has this code.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Problem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("line", models.PositiveIntegerField(verbose_name="line")),
                ("reason", models.TextField(verbose_name="reason")),
                ("text", models.TextField(blank=True, verbose_name="text")),
                ("rejected", models.BooleanField(verbose_name="rejected")),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="problems",
                        to="stations.delivery",
                    ),
                ),
            ],
            options={
                "ordering": ["delivery_id", "line", "id"],
            },
        ),
        migrations.CreateModel(
            name="Observation",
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
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("time", models.DateTimeField(verbose_name="time")),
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
                        related_name="observations",
                        to="stations.series",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Station",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=64, unique=True, verbose_name="code")),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                (
                    "timezone",
                    models.CharField(
                        help_text="For example America/Bogota.",
                        max_length=64,
                        verbose_name="time zone",
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stations",
                        to="stations.network",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Sounding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField(verbose_name="nominal time")),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="soundings",
                        to="stations.station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "period",
                    django.contrib.postgres.fields.ranges.DateTimeRangeField(
                        default=stations.models.stations.always, verbose_name="period"
                    ),
                ),
                (
                    "latitude",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="latitude",
                    ),
                ),
                (
                    "longitude",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                        verbose_name="longitude",
                    ),
                ),
                (
                    "elevation",
                    models.FloatField(blank=True, null=True, verbose_name="elevation (m)"),
                ),
                (
                    "barometer_height",
                    models.FloatField(
                        blank=True,
                        help_text="Above sea level. The elevation is used when this is empty.",
                        null=True,
                        verbose_name="barometer height (m)",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sites",
                        to="stations.station",
                    ),
                ),
            ],
            options={
                "ordering": ["station_id", "period"],
            },
        ),
        migrations.AddField(
            model_name="series",
            name="station",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="series",
                to="stations.station",
            ),
        ),
        migrations.CreateModel(
            name="Identifier",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "scheme",
                    models.SlugField(
                        help_text="wmo for SYNOP reports.", max_length=32, verbose_name="scheme"
                    ),
                ),
                ("value", models.CharField(max_length=64, verbose_name="value")),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="identifiers",
                        to="stations.station",
                    ),
                ),
            ],
        ),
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
                        "sounding",
                        "pressure",
                        "variable",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("pressure", models.FloatField(verbose_name="pressure (hPa)")),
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
                    "sounding",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="levels",
                        to="stations.sounding",
                    ),
                ),
                (
                    "variable",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="stations.variable",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="series",
            name="variable",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="series",
                to="stations.variable",
            ),
        ),
        migrations.CreateModel(
            name="Review",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField(verbose_name="time")),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("accept", "accepted"),
                            ("reject", "rejected"),
                            ("correct", "corrected"),
                        ],
                        max_length=10,
                        verbose_name="decision",
                    ),
                ),
                ("reported", models.FloatField(blank=True, null=True, verbose_name="reported")),
                ("corrected", models.FloatField(blank=True, null=True, verbose_name="corrected")),
                (
                    "flag_before",
                    models.SmallIntegerField(
                        choices=[
                            (0, "not checked"),
                            (1, "good"),
                            (2, "probably good"),
                            (3, "suspect"),
                            (4, "wrong"),
                            (9, "missing"),
                        ],
                        verbose_name="flag before",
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
                        verbose_name="flag after",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "made_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="when"),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="by",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reviews",
                        to="stations.series",
                    ),
                ),
            ],
            options={
                "verbose_name": "decision",
                "default_permissions": ("add", "view"),
                "indexes": [
                    models.Index(fields=["series", "time"], name="stations_re_series__e04aeb_idx")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("reason", ""), _negated=True),
                        name="review_has_a_reason",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Coverage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first", models.DateTimeField()),
                ("last", models.DateTimeField()),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="coverage",
                        to="stations.delivery",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="coverage",
                        to="stations.series",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("delivery", "series"), name="one_coverage_per_series"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SetAsideValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                ("time", models.DateTimeField(verbose_name="time")),
                (
                    "state",
                    models.SmallIntegerField(
                        choices=[
                            (1, "replaced by a later report"),
                            (2, "lost to a correction, a later report or a standard level"),
                            (3, "arrived after a review, and awaits another"),
                            (4, "seen in a review"),
                        ],
                        verbose_name="state",
                    ),
                ),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(),
                        verbose_name="recorded",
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
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="set_aside",
                        to="stations.series",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["series", "time"], name="stations_se_series__937a38_idx")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="station",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Upper("code"),
                name="station_code_in_any_case",
                violation_error_message="Another station has this code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="sounding",
            constraint=models.UniqueConstraint(
                fields=("station", "time"), name="one_ascent_at_a_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="site",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                deferrable=django.db.models.constraints.Deferrable["DEFERRED"],
                expressions=[
                    (
                        models.Func(
                            models.F("station"),
                            models.F("station"),
                            models.Value("[]"),
                            function="int8range",
                            output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                        ),
                        "&&",
                    ),
                    ("period", "&&"),
                ],
                name="one_site_at_a_time",
                violation_error_message="The station has another site in this period.",
            ),
        ),
        migrations.AddConstraint(
            model_name="site",
            constraint=models.CheckConstraint(
                condition=models.Q(("period__isempty", False)), name="site_period_lasts"
            ),
        ),
        migrations.AddConstraint(
            model_name="identifier",
            constraint=models.UniqueConstraint(
                fields=("scheme", "value"), name="one_station_per_identifier"
            ),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.UniqueConstraint(
                fields=("station", "variable", "period", "sensor"), name="one_series_per_measure"
            ),
        ),
    ]
