"""Who entered what and when, with each fact before and after."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from django.apps import apps as installed
from django.db import connection
from django.db.models import Model
from django.utils.translation import gettext as _

from metadata.happenings import shown
from metadata.models import Calibration, Deployment, Instrument
from stations.authors import log_models
from stations.models import Station

_FOUND = "found"  # The label of a row as it stood when its log began.


class Change(NamedTuple):
    when: datetime
    who: str  # Empty for a change made outside Aforo.
    delivery: int | None
    record: str
    action: str
    facts: list[tuple[str, str, str]]  # name, before, after


def changes_of(record: Model) -> list[Change]:
    """The latest first. A station's include those of its records and of its instruments."""
    chosen: dict[Any, Any] = {record._meta.concrete_model: [record.pk]}
    if isinstance(record, Station):
        chosen |= _records_of(record)
    changes = [change for model, ids in chosen.items() for change in _changes(model, ids)]
    return sorted(changes, key=lambda change: change.when)[::-1]


def _records_of(station: Station) -> dict[Any, Any]:
    """The ids of all that ever were its own, deleted or not."""
    logs = log_models()
    own = {
        model: log.objects.filter(station=station.pk)
        for model, log in logs.items()
        if hasattr(log, "station_id")
    }
    instruments = own[Deployment].values("instrument")
    own[Calibration] = logs[Calibration].objects.filter(instrument__in=instruments)
    return {model: rows.values("pgh_obj") for model, rows in own.items()} | {
        Instrument: instruments
    }


def _changes(model: Any, ids: Any) -> Iterator[Change]:
    log = log_models()[model]
    fields = [f for f in log._meta.concrete_fields if f.name != "id" and f.name[:4] != "pgh_"]
    labels = {field: str(model._meta.get_field(field.name).verbose_name) for field in fields}
    actions = {"insert": _("added"), "update": _("changed"), "delete": _("deleted")}
    standing: dict[int, dict[str, str]] = {}
    name_of = cache(_name_of)
    for row in log.objects.filter(pgh_obj__in=ids).select_related("pgh_context").order_by("pk"):
        after = {labels[field]: _fact(field, row, name_of) for field in fields}
        before = standing.get(row.pgh_obj_id, {})
        standing[row.pgh_obj_id] = after
        if row.pgh_label == "delete":
            before, after = after, {}
        facts = [(name, before.get(name, ""), after.get(name, "")) for name in before | after]
        author = row.pgh_context.metadata if row.pgh_context else {}
        yield Change(
            row.pgh_created_at,
            str(author.get("user") or ""),
            author.get("delivery"),
            f"{model._meta.verbose_name} {name_of(model, row.pgh_obj_id)}",
            actions.get(row.pgh_label, _("as it stood when the log began")),
            [fact for fact in facts if fact[1] != fact[2]],
        )


def _fact(field: Any, row: Model, name_of: Callable[[Any, Any], str]) -> str:
    if field.is_relation and (pk := field.value_from_object(row)) is not None:
        return name_of(field.related_model, pk)
    return shown(field, row)


def _name_of(model: Any, pk: Any) -> str:
    """The log outlives what it names."""
    return str(model._base_manager.filter(pk=pk).first() or f"#{pk}")


def log_older_rows(apps: Any = installed, **_kwargs: Any) -> None:
    """After migrating. It gives the first change of a row older than the log its "before"."""
    for log in apps.get_app_config("stations").get_models():
        if hasattr(log, "pgh_obj_id"):
            model = log._meta.get_field("pgh_obj").related_model
            columns = ", ".join(f'"{field.column}"' for field in model._meta.concrete_fields)
            with connection.cursor() as cursor:
                cursor.execute(
                    f"""
                    INSERT INTO {log._meta.db_table}
                        (pgh_obj_id, pgh_label, pgh_created_at, {columns})
                    SELECT id, %s, now(), {columns} FROM {model._meta.db_table} AS kept
                    WHERE NOT EXISTS (SELECT FROM {log._meta.db_table} WHERE pgh_obj_id = kept.id)
                    """,
                    [_FOUND],
                )
