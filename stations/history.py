"""What records with a history have in common: a log of changes, and periods that cannot overlap."""

from typing import Any

import pghistory
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, RangeOperators
from django.db import models
from django.db.models import F, Func, Value


def logged(**options: Any) -> Any:
    """Triggers keep each version of a row, so a bulk update is logged too."""
    events = pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent()
    return pghistory.track(*events, append_only=True, meta={"default_permissions": ()}, **options)


def one_at_a_time(name: str, message: Any, *keys: Any) -> ExclusionConstraint:
    """No two rows with the same keys, which are whole numbers, overlap in `period`.

    Each key is a range of one number, because "=" in a GiST index would need an extension.
    """
    ranges: Any = (
        Func(key, key, Value("[]"), function="int8range", output_field=BigIntegerRangeField())
        for key in (F(key) if isinstance(key, str) else key for key in keys)
    )
    return ExclusionConstraint(
        name=name,
        expressions=[(each, RangeOperators.OVERLAPS) for each in (*ranges, "period")],
        deferrable=models.Deferrable.DEFERRED,  # A move edits two rows at once.
        violation_error_message=message,
    )


def hashed(field: str) -> Func:
    """A key for `one_at_a_time`, from text."""
    return Func(
        F(field), Value(0), function="hashtextextended", output_field=models.BigIntegerField()
    )


def lasts(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(condition=models.Q(period__isempty=False), name=name)
