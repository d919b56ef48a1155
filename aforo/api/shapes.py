"""What the schema says of the rows that are made in bulk, with no serializer."""

from typing import Any

from rest_framework.serializers import (
    BooleanField,
    CharField,
    DateField,
    DateTimeField,
    FloatField,
    IntegerField,
    Serializer,
)


def _number(meaning: str | None = None) -> FloatField:
    return FloatField(allow_null=True, help_text=meaning)


class StationSerializer(Serializer[Any]):
    station = CharField(help_text="Its code.")
    name = CharField()
    latitude = _number()
    longitude = _number()
    elevation = _number("m")
    timezone = CharField()
    network = CharField(allow_null=True)
    wmo = CharField()
    barometer_height = _number("m above sea level")
    opened = DateField(allow_null=True)
    closed = DateField(allow_null=True)
    identifiers = CharField(help_text="Aliases as scheme:value, separated by spaces.")
    day_end = CharField(allow_null=True, help_text="HH:MM")
    rain_day_end = CharField(allow_null=True, help_text="HH:MM")


class _OfSeries(Serializer[Any]):
    series = IntegerField()
    station = CharField()
    time = DateTimeField(help_text="UTC. A value with a period ends then.")
    variable = CharField()
    value = _number("In the variable's unit, after any correction.")
    qualifiers = CharField(help_text="Such as trace or estimated, separated by spaces.")


class _Checked(_OfSeries):
    reported = _number()
    qc1 = IntegerField(help_text="Against limits.")
    qc2 = IntegerField(help_text="For consistency.")
    qc3 = IntegerField(help_text="Against neighbours.")
    flag = IntegerField()
    isolated = BooleanField(help_text="Level 3 had no neighbours.")


class _AtSurface(Serializer[Any]):
    date = DateField(help_text="The station's own day.")
    period = CharField(help_text="Empty for an instant.")
    sensor = CharField()


class ObservationSerializer(_Checked, _AtSurface):
    approval = IntegerField(allow_null=True, help_text="The source's own level.")


class SoundingValueSerializer(_Checked):
    pressure = FloatField(help_text="hPa")
    roles = CharField(help_text="Such as surface or standard, separated by spaces.")


class AggregateSerializer(_OfSeries, _AtSurface):
    statistic = CharField(help_text="What `value` is.")
    mean = _number()
    min = _number()
    max = _number()
    used = IntegerField()
    expected = IntegerField(allow_null=True)
    complete = BooleanField()
    start = DateTimeField()
    source_period = CharField()
