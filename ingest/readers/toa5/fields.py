"""What a logger's fields are, from their names, units and processing."""

import re
from dataclasses import replace

from ingest.readers.tables.layout import Layout
from ingest.readers.tables.mapping import Measure
from ingest.readers.tables.measures import LONGEST_CODE
from ingest.readers.tables.usual import series_of, unsettled, usual_measure
from ingest.readers.tables.vocabulary import extreme_of, meanings

_SUFFIX = re.compile(r"_(avg|max|min|tot|smp|(?:s_|d1_|du_)?wv[tc])$", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*)\((\d{1,3})\)")  # One of several like sensors.
# The fields of the SYNOP table that wis2box takes from a logger, where their names do not tell all.
_OF_WIS2BOX = {
    "bp_change": Measure("pressure_change", period="3h"),
    "bp_tendency": Measure("pressure_tendency", period=""),
    "sunhrs24": Measure("sunshine_duration", period="24h"),
    "airtempmaxk": Measure("air_temperature_max", "K", "24h"),
    "airtempmink": Measure("air_temperature_min", "K", "24h"),
    "wspeed10m_avg": Measure("wind_speed", period="10min"),
    "windgust": Measure("wind_gust"),
    "slrj": Measure("global_radiation"),
    "slrj24": Measure("global_radiation", period="24h"),
}
_DIMMEST = 100  # J/m² in a row's period. Less than this, yet not 0, is below any sensor's reach.


def add_fields(layout: Layout, processing: dict[str, str], is_wis2box: bool) -> None:
    """A measure whose period is None covers the table's interval."""
    table = layout.table
    for name, measure in layout.measures.items():
        if measure.period is None and not _spans(layout, measure, processing[name]):
            layout.measures[name] = replace(measure, period="")
    for name in unsettled(layout):
        title, unit = table.title(name), table.note(name)
        if is_wis2box and (known := _OF_WIS2BOX.get(title.lower())):
            found: Measure | str = replace(known, unit=unit or known.unit, is_inferred=True)
        else:
            found = _measure(layout, title, unit, processing[name])
        if isinstance(found, Measure) and _is_too_dim(layout, name, found):
            found = f'"{title}" is too small to be in J/m². Give its unit in a mapping (--mapping).'
        if isinstance(found, Measure) and found.variable in table.source.units:
            if _series(found) in map(_series, layout.measures.values()):
                found = replace(found, sensor=title[:LONGEST_CODE])
            layout.measures[name] = found
        elif isinstance(found, str) and found:
            layout.doubts[name] = found


def _measure(layout: Layout, title: str, unit: str, processing: str) -> Measure | str:
    """Or else a doubt, which is empty for a field that is simply of no known variable."""
    numbered = _NUMBERED.fullmatch(title)
    stem, number = numbered.groups() if numbered else (title, "1")
    if suffix := _SUFFIX.search(stem):
        processing = processing or suffix[1].lower()[-3:].replace("wvt", "wvc")
        stem = stem[: suffix.start()] if processing != "smp" else stem
    is_like_one = bool(meanings(stem) or meanings(stem, unit))
    if processing not in ("", "smp", "avg", "tot", "max", "min", "wvc"):
        return ""  # Such as the time of an extreme, or a standard deviation.
    found = usual_measure(stem, unit, layout.table)
    if isinstance(found, str):
        return found if is_like_one else ""
    if numbered and processing == "wvc" and (number != "1" or found.variable != "wind_speed"):
        # One instruction's speed, direction and deviation, in an order that the file does not give.
        return f'"{title}" is one output of a wind vector. Say which in a mapping (--mapping).'
    found = replace(found, sensor="" if number == "1" else number, is_inferred=True)
    spanning = layout.table.source.spanning
    if processing == "min" and found.variable == "battery_voltage":
        return replace(found, period="")  # The lowest reading is the one that loggers keep.
    if processing in ("max", "min"):
        return replace(found, variable=extreme_of(found.variable, processing), period=None)
    is_total = found.variable in spanning and not found.variable.endswith(("_max", "_min", "gust"))
    if found.variable in spanning and processing != ("tot" if is_total else ""):
        return (
            f'"{title}" is {processing.title() or "not totalled"}, so it is not known what stretch '
            f"of time its {found.variable} covers. Give its period in a mapping (--mapping)"
            + (
                ', or call it "precipitation_counter".'
                if found.variable == "precipitation"
                else "."
            )
        )
    if processing == "tot" and not is_total:
        return ""
    return replace(found, period=None if _spans(layout, found, processing) else "")


def _spans(layout: Layout, measure: Measure, processing: str) -> bool:
    if measure.variable == "precipitation_counter":
        return False
    return measure.variable in layout.table.source.spanning or processing in ("avg", "wvc")


def _series(measure: Measure) -> tuple[object, ...]:
    return *series_of(measure), measure.period is None


def _is_too_dim(layout: Layout, name: str, measure: Measure) -> bool:
    """Programs label megajoules as joules."""
    if measure.variable != "global_radiation" or not measure.unit.lower().startswith("j/m"):
        return False
    cells = [cell.replace(",", ".") for cell in layout.table.column(name).distinct]
    sizes = [float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d+)?", cell)]
    return 0 < max(sizes, default=0) < _DIMMEST
