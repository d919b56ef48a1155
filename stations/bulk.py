"""Moving whole columns between numpy and PostgreSQL, in its binary format."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from django.db import connection
from numpy.typing import ArrayLike, NDArray

# A column's SQL type. In numpy a time is whole seconds since 1970, and NULL is NaN.
Types = Mapping[str, str]

_WIRE = {
    "bool": "?",
    "int2": ">i2",
    "int4": ">i4",
    "int8": ">i8",
    "float8": ">f8",
    "timestamptz": ">i8",
}
_POSTGRES_EPOCH = 946_684_800
_HEADER, _TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_ROWS_AT_ONCE = 100_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_datetime(seconds: int | np.integer) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def to_seconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(seconds=1)


def copy_in(table: str, types: Types, rows: pd.DataFrame) -> None:
    """COPY the named columns of the rows into a table."""
    if rows.empty:
        return
    command = f"COPY {table} ({', '.join(types)}) FROM STDIN (FORMAT binary)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(command) as to:
        to.write(_HEADER)
        block = _encode(types, rows.iloc[:_ROWS_AT_ONCE])
        with ThreadPoolExecutor(1) as aside:  # The server need not wait for the next block.
            for start in range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE):
                following = aside.submit(_encode, types, rows.iloc[start : start + _ROWS_AT_ONCE])
                to.write(block)
                block = following.result()
        to.write(block)
        to.write(_TRAILER)


def update(table: str, key: Types, types: Types, rows: pd.DataFrame) -> None:
    """Set the named columns of the rows that match on the key. Needs a transaction."""
    assignments = ", ".join(f"{name} = changes.{name}" for name in types)
    _change(f"UPDATE {table} SET {assignments} FROM", table, key, {**key, **types}, rows)


def delete(table: str, key: Types, rows: pd.DataFrame) -> None:
    _change(f"DELETE FROM {table} USING", table, key, key, rows)


def _change(command: str, table: str, key: Types, columns: Types, rows: pd.DataFrame) -> None:
    if rows.empty:
        return
    with connection.cursor() as cursor:
        definition = ", ".join(f"{name} {kind}" for name, kind in columns.items())
        cursor.execute(f"CREATE TEMPORARY TABLE changes ({definition})")
        copy_in("changes", columns, rows)
        cursor.execute("ANALYZE changes")
        match = " AND ".join(f"{table}.{name} = changes.{name}" for name in key)
        cursor.execute(f"{command} changes WHERE {match}")
        cursor.execute("DROP TABLE changes")


def packed(types: Types) -> str:
    """SQL for one row's columns as bytes. Aggregate it with string_agg, then use `unpack`."""
    return " || ".join(
        f"float8send(coalesce({name}, 'NaN'))"
        if kind == "float8"
        else f"{'timestamptz_' if kind == 'timestamptz' else kind}send({name})"
        for name, kind in types.items()
    )


def unpack(types: Types, query: str, parameters: Sequence[Any] = ()) -> pd.DataFrame:
    """Run a query whose only column holds `packed` rows. Faster than a row at a time."""
    with connection.cursor() as cursor, connection.wrap_database_errors:
        command = f"COPY ({query}) TO STDOUT (FORMAT binary)"
        with cursor.cursor.copy(command, parameters) as blocks:
            blocks.set_types(["bytea"])
            data = b"".join(block for (block,) in blocks.rows() if block)
    records = np.frombuffer(data, [(name, _WIRE[kind]) for name, kind in types.items()])
    return pd.DataFrame({name: _decode(kind, records[name]) for name, kind in types.items()})


def read_stretches(
    table: str, time: str, types: Types, series_ids: ArrayLike, first: ArrayLike, last: ArrayLike
) -> pd.DataFrame:
    """Each series' rows whose `time` column is from its first to its last, in order."""
    ids = np.asarray(series_ids, np.int64)
    bounds = [np.broadcast_to(np.asarray(b, np.int64), ids.shape).tolist() for b in (first, last)]
    rows = unpack(
        types,
        f"""SELECT (SELECT string_agg({packed(types)}, '') FROM {table}
                    WHERE series_id = wanted.id
                    AND {time} BETWEEN to_timestamp(wanted.first) AND to_timestamp(wanted.last))
            FROM unnest(%s::int4[], %s::int8[], %s::int8[]) AS wanted (id, first, last)""",
        [ids.tolist(), *bounds],
    )
    return in_order(rows, time)


def in_order(rows: pd.DataFrame, time: str = "time") -> pd.DataFrame:
    """By series, then time. They mostly are already, and then it costs little."""
    place = rows["series_id"].to_numpy(np.int64) * 2**37 + rows[time].to_numpy(np.int64)
    if (np.diff(place) < 0).any():
        rows = rows.take(np.argsort(place, kind="stable"))
    return rows.reset_index(drop=True)


def _encode(types: Types, rows: pd.DataFrame) -> bytes:
    layout: list[tuple[str, str]] = [("fields", ">i2")]
    for name, kind in types.items():
        layout += [(f"{name} size", ">i4"), (name, _WIRE[kind])]
    records = np.empty(len(rows), layout)
    records["fields"] = len(types)
    sent = None
    for name, kind in types.items():
        column = rows[name].to_numpy()
        records[name] = (column - _POSTGRES_EPOCH) * 10**6 if kind == "timestamptz" else column
        records[f"{name} size"] = records.dtype[name].itemsize
        if kind == "float8" and (null := np.isnan(column)).any():
            # NULL is a size of -1 with no bytes after it.
            records[f"{name} size"][null] = -1
            offset = records.dtype.fields[name][1]  # type: ignore[index]
            sent = np.ones((len(rows), records.itemsize), bool) if sent is None else sent
            sent[null, offset : offset + 8] = False
    return (records if sent is None else records.view(np.uint8)[sent.ravel()]).tobytes()


def _decode(kind: str, column: NDArray[Any]) -> NDArray[Any]:
    native = column.astype(column.dtype.newbyteorder("="))
    return native // 10**6 + _POSTGRES_EPOCH if kind == "timestamptz" else native
