"""A mapping: a short TOML text that says what a table's columns are. A stored format."""

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NoReturn

from ingest.readers.base import RefusedError
from ingest.readers.tables.units import conversion, known_units
from stations.periods import normal_period
from stations.zones import zone_name

IGNORE = "ignore"
ROLES = (
    *("station", "date", "time", "year", "month", "day", "day_of_year", "hour", "minute"),
    *("variable", "value", "days", "unit", "period", "sensor", "qualifiers", "approval", IGNORE),
)
STAMPS = ("end", "start", "date")
MEASURE_KEYS = ("variable", "unit", "period", "sensor", "scale", "stamp", "station")
_CHOICES = {
    "stamp": STAMPS,
    "date_order": ("dmy", "mdy"),
    "decimal_mark": ("point", "comma"),
    "delimiter": (",", ";", "\t", "|", " "),
}
_LONGEST, _LONGEST_TEXT = 100_000, 64
_TIME_FORMAT = re.compile(r"%s|([^%]|%[YymdjbBHIMSfpz%])*")


@dataclass(frozen=True)
class Measure:
    """What the numbers of one column, or of one code in a long table, are."""

    variable: str
    unit: str = ""
    period: str | None = None  # None when unsaid; empty for an instant
    sensor: str = ""
    scale: float = 1
    stamp: str = ""
    station: str = ""
    is_mean: bool = False
    is_inferred: bool = False  # from a usual title, and so open to doubt


@dataclass(frozen=True)
class TableMapping:
    header: bool = True
    skip: int | None = None
    delimiter: str = ""
    decimal_mark: str = ""
    date_order: str = ""
    time_format: str = ""
    timezone: str = ""
    stamp: str = ""
    station: str = ""
    period: str | None = None
    variable: str = ""
    unit: str = ""
    sensor: str = ""
    missing: tuple[str, ...] = ()
    trace: tuple[str, ...] = ()
    columns: Mapping[str, str | Measure] = field(default_factory=dict)  # a role, or a measure
    codes: Mapping[str, str | Measure] = field(default_factory=dict)


def parse_mapping(text: str, units: Mapping[str, str]) -> TableMapping:
    """`units` has each known variable's own."""
    if len(text) > _LONGEST or "\0" in text:
        raise RefusedError(f"A mapping is plain text of at most {_LONGEST:,} characters.")
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise RefusedError(
            f"The mapping is not valid TOML: {error}. Text needs quotation marks, "
            'as in timezone = "America/Bogota".'
        ) from None
    _require_known(given, [each.name for each in fields(TableMapping)], "")
    settings = {key: _setting(key, key, value, units) for key, value in given.items()}
    _require_fitting_unit(settings, "unit", units)
    return TableMapping(**settings)


def fault(key: str, complaint: str) -> NoReturn:
    raise RefusedError(f"In the mapping, {key} {complaint}")


def _setting(name: str, key: str, value: Any, units: Mapping[str, str]) -> Any:
    """`key` is the whole path to it, for messages."""
    match name:
        case "header":
            return value if isinstance(value, bool) else fault(key, "must be true or false.")
        case "skip":
            is_count = type(value) is int and 0 <= value <= 100_000
            return value if is_count else fault(key, "must be a number of lines, such as 3.")
        case "scale":
            is_factor = type(value) in (int, float) and 1e-12 <= abs(value) <= 1e12
            return value if is_factor else fault(key, "must be a number other than 0, as in 0.1.")
        case "missing" | "trace":
            markers = value if isinstance(value, list) else [value]
            if not all(type(marker) in (str, int, float) for marker in markers):
                fault(key, 'must be a list of markers, such as ["---", -99].')
            return tuple(str(marker).strip() for marker in markers)
        case "columns" | "codes":
            if not isinstance(value, dict):
                fault(key, f"must be a section that begins with the line [{key}].")
            roles = ROLES if name == "columns" else (IGNORE,)
            return {k: _meaning(f'{key}."{k}"', v, roles, units) for k, v in value.items()}
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT or "\0" in value:
        fault(key, f"must be text in quotation marks, of at most {_LONGEST_TEXT} characters.")
    return _text(name, key, value if name == "delimiter" else value.strip(), units)


def _text(name: str, key: str, value: str, units: Mapping[str, str]) -> str:
    if name in _CHOICES and value not in _CHOICES[name]:
        choices = ", ".join(f'"{choice}"' for choice in _CHOICES[name]).replace("\t", "\\t")
        fault(key, f"must be one of {choices}.")
    if name == "variable" and value not in units:
        fault(key, f'is "{value}", which is not a known variable.{_hint(value, units)}')
    if name == "time_format":
        codes = re.findall(r"%(.)", value)
        is_whole = not {"Y", "y", "s"}.isdisjoint(codes) and len(set(codes)) == len(codes)
        if not (is_whole and _TIME_FORMAT.fullmatch(value)):
            fault(key, 'must give the date and then any time, as in "%d/%m/%Y %H:%M".')
    try:
        return {"period": normal_period, "timezone": zone_name}.get(name, str)(value)
    except ValueError as error:
        fault(key, f"is wrong: {error}" if name == "timezone" else 'must be like "10min" or "24h".')


def _meaning(key: str, value: Any, roles: Collection[str], units: Mapping[str, str]) -> Any:
    if isinstance(value, str):
        if value in roles:
            return value
        if value not in units:
            hint = _hint(value, [*roles, *units])
            fault(key, f'is "{value}". It must be a variable, or {", ".join(roles)}.{hint}')
        return Measure(value)
    if not isinstance(value, dict) or "variable" not in value:
        fault(key, 'needs a variable, as in { variable = "precipitation", unit = "in" }.')
    _require_known(value, MEASURE_KEYS, f"{key}.")
    settings = {name: _setting(name, f"{key}.{name}", each, units) for name, each in value.items()}
    _require_fitting_unit(settings, f"{key}.unit", units)
    return Measure(**settings)


def _require_known(given: Mapping[str, Any], known: Collection[str], within: str) -> None:
    for key in given:
        if key not in known:
            hint = _hint(key, known) or f" The keys are {', '.join(known)}."
            fault(f"{within}{key}", f"is not a known key.{hint}")


def _require_fitting_unit(settings: Mapping[str, Any], key: str, units: Mapping[str, str]) -> None:
    variable, unit = settings.get("variable"), settings.get("unit", "")
    if variable and conversion(unit, units[variable]) is None:
        choices = known_units(units[variable]) or "none"
        fault(key, f'is "{unit}", which is not a unit of {variable}. Use {choices}.')


def _hint(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word[:100], list(known), 1)
    return f" Did you mean {close[0]}?" if close else ""
