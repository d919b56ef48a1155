"""What the metadata's routes share: who may use them, their transaction and their refusals."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, connection, transaction
from django.db.models import ProtectedError
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, status
from rest_framework.parsers import JSONParser
from rest_framework.response import Response

from stations.api.routes import REFUSALS, Route
from stations.api.tables import Computed, Row, Table


class Kept(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT


class ForUsers(Route):
    is_for_keys = False
    parser_classes: Any = (JSONParser,)

    @property
    def author(self) -> str:
        return self.request.user.get_username()

    def read(self, shape: Any, **options: Any) -> Any:
        """The body, checked."""
        given = shape(data=self.request.data, **options)
        given.is_valid(raise_exception=True)
        return given.validated_data

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, ValidationError):
            said = exc.message_dict if hasattr(exc, "error_dict") else exc.messages
            exc = exceptions.ParseError(_in_words(said))
        elif isinstance(exc, exceptions.ValidationError):
            exc = exceptions.ParseError(_in_words(exc.detail))
        elif isinstance(exc, ProtectedError):
            some = sorted(f"{each._meta.verbose_name} {each}" for each in exc.protected_objects)
            exc = Kept(f"It cannot be deleted, since these refer to it: {'; '.join(some[:5])}.")
        elif isinstance(exc, IntegrityError | DataError):
            exc = exceptions.ParseError(_broken_rule(exc))
        return super().handle_exception(exc)


class Listing(ForUsers, Table):
    """In CSV, a list within a row is one cell of JSON."""

    is_csv = False

    def csv(self) -> Iterator[str]:
        self.is_csv = True
        return super().csv()

    def rows(self, records: list[Any]) -> list[Row]:
        rows = super().rows(records)
        return [{k: _cell(v) for k, v in row.items()} for row in rows] if self.is_csv else rows


class Report(Listing, Computed):
    """A subclass gives `found`."""

    def found(self) -> list[Any]:
        raise NotImplementedError

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows(self.found()), columns=self.columns(), dtype=object)


@contextmanager
def writing() -> Iterator[None]:
    """All or nothing. Overlaps are judged at its end, even inside another transaction."""
    with transaction.atomic():
        yield
        connection.check_constraints()


def operation(name: str, request: Any, answer: Any, code: int = 200, **more: Any) -> Any:
    responses = {code: answer} | REFUSALS
    return extend_schema(operation_id=name, request=request, responses=responses, **more)


def _cell(fact: Any) -> Any:
    return json.dumps(fact, ensure_ascii=False) if isinstance(fact, list | dict) else fact


def _in_words(faults: Any) -> str:
    if isinstance(faults, dict):
        return " ".join(
            f"{name}: " * (name not in ("__all__", "non_field_errors")) + _in_words(said)
            for name, said in faults.items()
        )
    return " ".join(map(_in_words, faults)).strip() if isinstance(faults, list) else str(faults)


def _broken_rule(error: Exception) -> str:
    """In the words of the constraint, or of the trigger."""
    told = getattr(error.__cause__, "diag", None)
    for model in apps.get_models():
        for constraint in model._meta.constraints:
            if told and constraint.name == told.constraint_name:
                return str(constraint.get_violation_error_message())
    return (told and told.message_primary) or str(error)
