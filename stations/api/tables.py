"""Routes that give a table: as pages of JSON, or whole as streamed CSV."""

from collections.abc import Iterator
from itertools import chain
from typing import Any, ClassVar

import pandas as pd
from django.core import signing
from django.db.models import F, QuerySet
from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.utils import extend_schema, extend_schema_view, inline_serializer
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from stations.api import parameters
from stations.api.parameters import Parameter, read_query
from stations.api.routes import REFUSALS, Route
from stations.api.selecting import selection_for
from stations.commands import Selection
from stations.spreadsheets import csv_text

Row = dict[str, Any]
Page = tuple[list[Row], Any]  # and the position of its last row, or None if no more follow


class Table(Route):
    """A subclass gives `queryset`, or else `page`. Both must keep within `self.selection`."""

    name: ClassVar[str]
    row: ClassVar[Any]  # a serializer
    filters: ClassVar[tuple[Parameter, ...]] = ()
    position: ClassVar[Any] = F("pk")  # Unique and unchanging, so a page never repeats a row.
    newest_first = False
    given: dict[str, Any]
    selection: Selection

    def queryset(self) -> QuerySet[Any]:
        raise NotImplementedError

    def rows(self, records: list[Any]) -> list[Row]:
        return list(self.row(records, many=True, context={"key": self.key}).data)

    def page(self, after: Any, size: int) -> Page:
        order, beyond = ("-position", "lt") if self.newest_first else ("position", "gt")
        rest = self.queryset().annotate(position=self.position).order_by(order)
        if after is not None:
            rest = rest.filter(**{f"position__{beyond}": after})
        found = list(rest[: size + 1])
        return self.rows(found[:size]), found[size - 1].position if found[size:] else None

    def columns(self) -> list[str]:
        return list(self.row().fields)

    def csv(self) -> Iterator[str]:
        columns, after = self.columns(), None
        while True:
            rows, last = self.page(after, parameters.LARGEST_PAGE)
            yield csv_text(pd.DataFrame(rows, columns=columns, dtype=object), header=after is None)
            if (after := last) is None:
                return

    def get(self, request: Request, **path: Any) -> Any:
        self.given = read_query(request.query_params, (*self.filters, *parameters.OF_PAGES))
        self.selection = selection_for(self.given, self.key)
        if (self.given["format"] or _accepted(request)) == "csv":
            return self._download()
        signer = signing.Signer(salt=f"cursor of {self.name}")
        try:
            after = self.given["cursor"] and signer.unsign_object(self.given["cursor"])
        except signing.BadSignature:
            raise exceptions.ParseError(
                "This cursor is not one that this route gave. Follow `next` unchanged."
            ) from None
        rows, last = self.page(after, self.given["limit"] or parameters.USUAL_PAGE)
        following = replace_query_param(
            request.build_absolute_uri(), "cursor", signer.sign_object(last)
        )
        return Response({"next": None if last is None else following, "results": rows})

    def _download(self) -> StreamingHttpResponse:
        if self.given["cursor"] or self.given["limit"]:
            raise exceptions.ParseError("CSV has every row. Leave out limit and cursor.")
        chunks = self.csv()
        first = next(chunks)  # While a refusal can still be sent.
        response = StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8")
        response.streaming_content = [] if self.request.method == "HEAD" else chain([first], chunks)
        response["Content-Disposition"] = content_disposition_header(True, f"{self.name}.csv") or ""
        return response

    @classmethod
    def as_list(cls) -> Any:
        page = inline_serializer(
            f"{cls.name.title()}Page",
            {"next": serializers.URLField(allow_null=True), "results": cls.row(many=True)},
        )
        schema = extend_schema(
            operation_id=f"list_{cls.name}",
            parameters=[each.described() for each in (*cls.filters, *parameters.OF_PAGES)],
            responses={(200, "application/json"): page, (200, "text/csv"): str} | REFUSALS,
        )
        return extend_schema_view(get=schema)(cls).as_view()

    @classmethod
    def as_record(cls) -> Any:
        """A route for one row. Its path names a field, such as `id`."""

        class Record(cls):  # type: ignore[valid-type,misc]
            @extend_schema(
                operation_id=f"one_of_{cls.name}",
                description=f"One row of the {cls.name}.",
                responses={200: cls.row} | REFUSALS,
            )
            def get(self, request: Request, **path: Any) -> Response:
                self.given = read_query(request.query_params, [parameters.ONLY_JSON])
                self.selection = selection_for({}, self.key)
                return Response(self.rows([one(self.queryset(), **path)])[0])

        return Record.as_view()


class Computed(Table):
    """One that is worked out whole for each request. A subclass gives `table`."""

    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def page(self, after: Any, size: int) -> Page:
        table, start = self.table(), after or 0
        return records(table[start : start + size]), start + size if len(
            table
        ) > start + size else None

    def csv(self) -> Iterator[str]:
        yield csv_text(self.table(), header=True)


def one(readable: QuerySet[Any], **where: Any) -> Any:
    if any("\0" in str(value) for value in where.values()):
        raise exceptions.ParseError("The address contains a null character.")
    if (found := readable.filter(**where).first()) is None:
        kind = readable.model._meta.model_name
        raise exceptions.NotFound(f"There is no such {kind} that you can read.")
    return found


def records(table: pd.DataFrame) -> list[Row]:
    """With Python's own numbers, and None for NaN."""
    cells = table.astype(object).where(table.notna(), None)
    return [dict(zip(table.columns, row, strict=True)) for row in cells.to_numpy().tolist()]


def _accepted(request: Request) -> str:
    """Whichever is named first."""
    before, csv, _ = request.headers.get("Accept", "").lower().partition("text/csv")
    return "csv" if csv and "application/json" not in before else "json"
