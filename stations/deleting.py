"""Deleting what nothing depends on."""

from contextlib import suppress
from typing import Any

from django.db import transaction
from django.db.models import ProtectedError, QuerySet


def delete_unprotected(records: QuerySet[Any]) -> int:
    """Those that another record protects stay. Counts the rest."""
    before = records.count()
    try:
        with transaction.atomic():
            records.delete()
    except ProtectedError:
        for record in records.all():
            with suppress(ProtectedError), transaction.atomic():
                record.delete()
    return before - records.count()
