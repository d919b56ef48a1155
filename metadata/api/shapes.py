"""How records look in JSON: stations and networks by code, and a period as `from` and `until`."""

import math
from datetime import UTC
from typing import Any

from django.db import models
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from rest_framework import serializers

from stations.commands import stations_named
from stations.models import Network, Station, Variable


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not math.isfinite(number := super().to_internal_value(data)):
            self.fail("invalid")
        return number


class Code(serializers.SlugRelatedField[Any]):
    """A station may also be given by an alias, such as wmo:80222."""

    def __init__(self, **options: Any) -> None:
        super().__init__("code", **options)

    def to_internal_value(self, data: Any) -> Any:
        code = serializers.CharField().run_validation(data)
        known: Any = self.get_queryset()
        if known.model is Station:
            found = stations_named([code]).get(code)
        else:
            found = known.filter(code=code).first()
        if found is None:
            kind = known.model._meta.model_name
            raise serializers.ValidationError(f'There is no {kind} "{code[:80]}".')
        return found


def moment(**options: Any) -> serializers.DateTimeField:
    meaning = "A date or a time. UTC unless it says."
    return serializers.DateTimeField(default_timezone=UTC, help_text=meaning, **options)


class Strict(serializers.Serializer[Any]):
    """It refuses a field that it would not store, since ignoring a mistyped one loses a fact."""

    def to_internal_value(self, data: Any) -> Any:
        names = [name for name, field in self.fields.items() if not field.read_only]
        if hasattr(data, "keys") and (unknown := sorted(data.keys() - set(names))):
            advice = f"This cannot be given. Use {', '.join(names)}."
            raise serializers.ValidationError({unknown[0][:80]: [advice]})
        return super().to_internal_value(data)


class Shape(Strict, serializers.ModelSerializer[Any]):
    """It reads fields. The model and the database judge the whole record."""

    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.FloatField: Number,
    }

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        if fields.pop("period", None):
            for name, end in (("from", "lower"), ("until", "upper")):
                fields[name] = moment(source=f"period.{end}", required=False, allow_null=True)
        return fields

    def build_relational_field(self, field_name: str, relation_info: Any) -> Any:
        kind, options = super().build_relational_field(field_name, relation_info)
        if relation_info.related_model in (Station, Network, Variable):
            return Code, options
        return kind, options | {"pk_field": serializers.IntegerField()}

    def get_uniqueness_extra_kwargs(self, names: Any, declared: Any, extra_kwargs: Any) -> Any:
        return extra_kwargs, {}

    def get_validators(self) -> list[Any]:
        return []


def shape_of(model: type[models.Model], **declared: Any) -> type[Shape]:
    """With all its fields."""
    names = [field.name for field in model._meta.fields]
    meta = type("Meta", (), {"model": model, "fields": [*dict.fromkeys([*names, *declared])]})
    return type(f"{model.__name__}Serializer", (Shape,), {"Meta": meta, **declared})


def fill(record: Any, facts: dict[str, Any]) -> Any:
    """An end of its period that is not given stays as it is."""
    for name, fact in facts.items():
        if name == "period":
            ends = {end: getattr(record.period, end, None) for end in ("lower", "upper")} | fact
            if all(ends.values()) and ends["lower"] >= ends["upper"]:
                raise serializers.ValidationError("A period must begin before it ends.")
            record.period = DateTimeTZRange(**ends)
        else:
            setattr(record, name, fact)
    return record
