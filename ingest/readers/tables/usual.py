"""Giving the columns that no mapping names their usual meaning."""

from ingest.readers.base import RefusedError
from ingest.readers.tables.cells import UNNAMED, Table
from ingest.readers.tables.headers import column_name, role_of
from ingest.readers.tables.layout import Layout
from ingest.readers.tables.mapping import ROLES, Measure
from ingest.readers.tables.measures import unknown_variable
from ingest.readers.tables.vocabulary import meanings
from stations.catalogue import VARIABLES

_OF_STATIONS = ("name", "latitude", "longitude", "elevation")


def unsettled(layout: Layout) -> list[str]:
    taken = {*layout.measures, *layout.ignored, *layout.days}
    return [name for name in layout.table.header.names if name[0] == UNNAMED and name not in taken]


def usual_measure(title: str, unit: str, table: Table) -> Measure | str:
    """Or else why it has none. `unit` is one given apart, as in a row of units."""
    name, note = column_name(title[:200])
    known = table.source.units
    if name in known and name not in VARIABLES:  # The installation's own comes first.
        return Measure(name, unit or note)
    found = [each for each in meanings(title, unit) if each.variable in known]
    if name in known and not (found and (found[0].variable != name or found[0].period)):
        return Measure(name, found[0].unit if len(found) == 1 else unit or note)
    if len(found) == 1:
        return found[0]
    if found:
        could_be = " or ".join(each.variable for each in found)
        return f'"{title}" could be {could_be}. Say which in a mapping (--mapping).'
    if like := meanings(name):
        return (
            f'"{title}" looks like {like[0].variable}, but "{unit or note}" is not a known unit '
            "of that. Say what it is in a mapping (--mapping)."
        )
    return unknown_variable(title, table)


def add_usual_measures(layout: Layout) -> None:
    table = layout.table
    found: dict[str, Measure] = {}
    for name in unsettled(layout):
        title, note = table.title(name), table.note(name)
        if role_of(title[:200], table.source.units) in (*ROLES, *_OF_STATIONS):
            continue
        meaning = usual_measure(title, "" if note == column_name(title[:200])[1] else note, table)
        if isinstance(meaning, str):
            layout.doubts[name] = meaning
        else:
            found[name] = meaning
    series = {name: series_of(each) for name, each in (found | layout.measures).items()}
    for name, measure in found.items():
        twins = [other for other in series if other != name and series[other] == series[name]]
        if not twins:
            layout.measures[name] = measure
        elif any(other not in found for other in twins) or measure.is_inferred:
            layout.doubts[name] = (
                f'"{table.title(name)}" and "{table.title(twins[0])}" would both be '
                f"{measure.variable}. Give one a sensor in a mapping (--mapping)."
            )
        elif all(found[other].is_inferred for other in twins):
            layout.measures[name] = measure
        else:
            raise RefusedError(
                f"The header on line {table.header.line} has two columns for {measure.variable}. "
                "Remove one, or give it a sensor in a mapping (--mapping)."
            )


def series_of(measure: Measure) -> tuple[str, ...]:
    return measure.station, measure.variable, measure.period or "", measure.sensor
