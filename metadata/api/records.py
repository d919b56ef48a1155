"""The routes of one kind of record: list, read, create, change and delete."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from django.contrib.auth import get_permission_codename
from django.db.models import QuerySet
from django.urls import URLPattern, path
from rest_framework import exceptions, status
from rest_framework.request import Request
from rest_framework.response import Response

from metadata.api.base import Kept, Listing, operation, writing
from metadata.api.shapes import fill, shape_of
from metadata.guards import why_kept
from stations.api import parameters
from stations.api.tables import Page, one

_PARENTS = "instrument", "checklist", "inspection"  # A list can be filtered by these.


class Records(Listing):
    """Permissions, filters and fields come from the model, unless a subclass gives them."""

    model: ClassVar[Any]
    station_field: ClassVar[str] = ""  # The way to its station, if it has none of its own.
    fixed: ClassVar[tuple[str, ...]] = ()  # Given once, and never changed.
    verbs: ClassVar[tuple[str, ...]] = ("add", "change", "delete")
    new_row: ClassVar[Any] = None  # What creating takes, if not `row`.

    def __init_subclass__(cls) -> None:
        if "model" in vars(cls):
            names = {field.name for field in cls.model._meta.fields}
            cls.row = vars(cls).get("row") or shape_of(cls.model)
            cls.permission = cls.permission_to("view")
            cls.station_field = cls.station_field or "station" * ("station" in names)
            parents = (
                parameters.number(name, f"The id of one {name}.", 1, 2**31 - 1)
                for name in _PARENTS
                if name in names
            )
            cls.filters = (*[parameters.STATION] * bool(cls.station_field), *parents, *cls.filters)

    @classmethod
    def permission_to(cls, verb: str) -> str:
        return f"{cls.model._meta.app_label}.{get_permission_codename(verb, cls.model._meta)}"

    def every(self) -> QuerySet[Any]:
        related = [field.name for field in self.model._meta.fields if field.is_relation]
        return self.model.objects.select_related(*related)

    def queryset(self) -> QuerySet[Any]:
        chosen = self.every().filter(**{n: self.given[n] for n in _PARENTS if self.given.get(n)})
        if self.given.get("station"):
            theirs = self.model.objects.filter(**self.selection.conditions(self.station_field))
            return chosen.filter(pk__in=theirs.values("pk"))
        return chosen

    def page(self, after: Any, size: int) -> Page:
        """By id, without the `position` that a table adds: some records have their own."""
        found = list(self.queryset().filter(pk__gt=after or 0).order_by("pk")[: size + 1])
        return self.rows(found[:size]), found[size - 1].pk if found[size:] else None

    @contextmanager
    def editing(self, record: Any) -> Iterator[None]:
        """Around each write, in its transaction."""
        yield

    def save(self, record: Any) -> None:
        record.full_clean(exclude=["period"], validate_constraints=False)
        with self.editing(record):
            record.save()

    def create(self, facts: dict[str, Any]) -> Any:
        record = fill(self.model(), facts)
        self.save(record)
        return record

    def change(self, pk: int) -> Any:
        record, facts = self._locked(pk), self.read(self.row, partial=True)
        for name in self.fixed:
            if name in facts and facts[name] != getattr(record, name):
                raise exceptions.ParseError(f"{name}: This cannot be changed.")
        self.save(fill(record, facts))
        return record

    def remove(self, pk: int) -> None:
        record = self._locked(pk)
        with self.editing(record):
            if reason := why_kept(record):
                raise Kept(reason)
            record.delete()

    def _locked(self, pk: int) -> Any:
        return one(self.model.objects.select_for_update(no_key=True), pk=pk)

    @classmethod
    def routes(cls) -> list[URLPattern]:
        name, row = cls.name, cls.row

        class Many(cls):  # type: ignore[valid-type,misc]
            __doc__ = cls.__doc__

            @operation(f"add_to_{name}", cls.new_row or row, row, 201)
            def post(self, request: Request) -> Response:
                """Add one."""
                self.require(self.permission_to("add"))
                with writing():
                    record = self.create(self.read(self.new_row or row))
                return Response(row(record).data, status.HTTP_201_CREATED)

        class One(cls.as_record().cls):  # type: ignore[misc]
            @operation(f"change_one_of_{name}", row, row)
            def patch(self, request: Request, id: int) -> Response:
                """Change the fields that are given."""
                self.require(self.permission_to("change"))
                with writing():
                    record = self.change(id)
                return Response(row(record).data)

            @operation(f"delete_one_of_{name}", None, None, 204)
            def delete(self, request: Request, id: int) -> Response:
                """Refused if data or another record depends on it."""
                self.require(self.permission_to("delete"))
                with writing():
                    self.remove(id)
                return Response(status=status.HTTP_204_NO_CONTENT)

        for view, method, verb in (
            (Many, "post", "add"),
            (One, "patch", "change"),
            (One, "delete", "delete"),
        ):
            if verb not in cls.verbs or verb not in cls.model._meta.default_permissions:
                delattr(view, method)
        return [
            path(f"{name}/", Many.as_list(), name=f"{name}-list"),
            path(f"{name}/<int:id>/", One.as_view(), name=f"{name}-detail"),
        ]


def records_of(model: Any, name: str, meaning: str, **more: Any) -> type[Records]:
    facts = {"model": model, "name": name, "__doc__": meaning, **more}
    return type(f"{model.__name__}Records", (Records,), facts)
