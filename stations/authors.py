"""Who is making a change, for the triggers that log it.

pghistory's own context rewrites every statement, and keeps one author for a whole command.
This touches only writes to logged tables, and each delivery can be an author of its own.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any
from uuid import uuid4

from django.apps import apps
from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse

_WRITE = re.compile(r'\s*(?:INSERT INTO|UPDATE|DELETE FROM) "?(\w+)', re.IGNORECASE)
_SET = (
    "SELECT set_config('pghistory.context_id', %s, true), "
    "set_config('pghistory.context_metadata', %s, true)"
)
_author: ContextVar[tuple[str, dict[str, Any]]] = ContextVar("author", default=("", {}))


@contextmanager
def entered_by(**facts: Any) -> Iterator[None]:
    """`user` or `delivery`, added to those of an outer block. A fact may be a function."""
    outer, known = _author.get()
    token = _author.set((str(uuid4()), known | facts))
    try:
        if outer:
            yield
        else:
            with connection.execute_wrapper(_sign):
                yield
    finally:
        _author.reset(token)


def middleware(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    def signed(request: HttpRequest) -> HttpResponse:
        # Asked late, because the API signs its user in within the view.
        with entered_by(user=lambda: request.user.get_username()):
            return respond(request)

    return signed


@cache
def log_models() -> dict[Any, Any]:
    """Each logged model, and the model of its log."""
    logs: list[Any] = [each for each in apps.get_models() if getattr(each, "pgh_tracked_model", 0)]
    return {log.pgh_tracked_model: log for log in logs}


def _sign(execute: Callable[..., Any], sql: Any, *rest: Any) -> Any:
    write = _WRITE.match(sql) if isinstance(sql, str) else None
    if not write or all(model._meta.db_table != write[1] for model in log_models()):
        return execute(sql, *rest)
    key, facts = _author.get()
    said = json.dumps({name: fact() if callable(fact) else fact for name, fact in facts.items()})
    with transaction.atomic(savepoint=False), connection.wrap_database_errors:
        connection.connection.execute(_SET, [key, said])
        result = execute(sql, *rest)
        connection.connection.execute(_SET, ["", ""])
        return result
