"""Which column of a table of observations is which: as a mapping says, or else as is usual."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from ingest.readers.base import RefusedError, Source
from ingest.readers.tables.cells import UNNAMED, Table, read_table
from ingest.readers.tables.headers import (
    DELIMITERS,
    Header,
    cells_of,
    column_name,
    find_header,
    first_lines,
    header_of,
    plain,
    role_of,
)
from ingest.readers.tables.mapping import IGNORE, ROLES, Measure, TableMapping, fault
from ingest.readers.tables.vocabulary import meanings, squashed
from stations.catalogue import VARIABLES

MOST_DAYS = 31
_FIRST_DAY = re.compile(r"([a-z]*)0?1")


@dataclass
class Layout:
    """Columns are named in `table.header.names` by their role, or else by their position."""

    table: Table
    mapping: TableMapping
    measures: dict[str, Measure] = field(default_factory=dict)  # of a wide table's columns
    doubts: dict[str, str] = field(default_factory=dict)  # why a column is not read
    ignored: set[str] = field(default_factory=set)
    days: list[str] = field(default_factory=list)  # the columns of a row that is a month
    is_logger: bool = False  # Its stamps are times, even where a program has dropped 00:00.


def with_settings(source: Source, mapping: TableMapping) -> Source:
    """The sender's options come before the mapping's."""
    names = ("timezone", "station", "period", "date_order", "decimal_mark")
    given = {n: getattr(source.options, n) or getattr(mapping, n) or "" for n in names}
    text = source.text
    if mapping.delimiter == " ":
        text = "\n".join("\t".join(line.split()) for line in text.split("\n"))
    return replace(source, text=text, options=replace(source.options, **given))


def locate_header(source: Source, mapping: TableMapping) -> Header:
    skip = mapping.skip or 0
    below = "".join(source.text.split("\n", skip)[skip:])
    if mapping.header and mapping.skip is None:
        titles = {plain(key) for key in mapping.columns if not key.isdigit()} - {""}
        found = find_header(below, source.units, titles)
        if found and mapping.delimiter in ("", " ", found.delimiter):
            return found
    lines = first_lines(below)
    delimiter, width = _shape(lines, mapping.delimiter)
    if not mapping.header:
        return header_of(skip, delimiter, [""] * width)
    for number, line in enumerate(lines, skip + 1):
        cells = cells_of(line, delimiter)
        if len(cells) > (width / 2 if mapping.skip is None else 0):
            return header_of(number, delimiter, cells)
    raise RefusedError("No header was found. In the mapping, check skip, or set header = false.")


def _shape(lines: list[str], stated: str) -> tuple[str, int]:
    """The delimiter that most lines have, and how many cells they have."""
    # A workbook arrives with commas, whatever the mapping says. Decimal commas come second.
    having = {each: sum(each in line for line in lines) for each in reversed(DELIMITERS)}
    having[","] //= 2
    delimiter = stated if having.get(stated) else max(having, key=lambda d: (having[d], d == ","))
    widths = Counter(
        max(len(cells_of(line, delimiter)), 0 if '"' in line else line.count(delimiter) + 1)
        for line in lines
        if line.strip(f" {delimiter}")
    )
    return delimiter, max(widths, key=lambda width: (widths[width], width), default=1)


def positions_of(key: str, header: Header) -> list[int]:
    """From 0. A mapping's key is a title or, where none is like it, a position from 1."""
    for spell in (str, plain, lambda title: plain(re.split(r"[(\[]", title)[0])):
        wanted = key if spell is str else plain(key)
        if wanted and (found := [at for at, t in enumerate(header.titles) if spell(t) == wanted]):
            return found
    is_position = re.fullmatch(r"[1-9][0-9]{0,3}", key) and int(key) <= len(header.titles)
    return [int(key) - 1] if is_position else []


def stated_columns(
    header: Header, mapping: TableMapping, notices: list[str]
) -> dict[int, str | Measure]:
    stated: dict[int, str | Measure] = {}
    for key, meaning in mapping.columns.items():
        found = positions_of(key, header)
        if len(found) > 1 and meaning != IGNORE:
            fault(f'columns."{key}"', "is the title of several columns. Name each by its position.")
        if not stated.keys().isdisjoint(found):
            fault(f'columns."{key}"', "is a column that another key names too. Remove one.")
        if not found and isinstance(meaning, str) and meaning != IGNORE:
            has = ", ".join(filter(None, header.titles))[:300] or f"1 to {len(header.titles)}"
            fault(f'columns."{key}"', f"is not a column of the file, which has: {has}.")
        if not found and meaning != IGNORE:
            notices.append(f'The mapping has columns."{key}", but the file has no such column.')
        stated |= dict.fromkeys(found, "time" if meaning == "hour" else meaning)
    return stated


def lay_out(
    source: Source, mapping: TableMapping, header: Header, fixed: dict[str, int] | None = None
) -> Layout:
    """Reads the table, with the roles of its columns and the measures that the mapping gives.

    `fixed` is where a format has its roles, so that no title is taken for one.
    """
    notices: list[str] = []
    stated = stated_columns(header, mapping, notices)
    if fixed is None:
        roles = _roles(header, stated, source.units)
    else:
        roles = {role: at for role, at in fixed.items() if at not in stated}
        roles |= _roles(replace(header, titles=[]), stated, ())
    first_day = roles.pop("days", None)
    names = [f"{UNNAMED}{at + 1}" for at in range(len(header.titles))]
    if first_day is not None and not any(header.titles):  # The first months may be short ones.
        names += [f"{UNNAMED}{at + 1}" for at in range(len(names), first_day + MOST_DAYS)]
    for role, at in roles.items():
        names[at] = role
    blanks = [""] * (len(names) - len(header.titles))
    header = replace(
        header, names=names, titles=header.titles + blanks, notes=header.notes + blanks
    )
    layout = Layout(read_table(source, header), mapping)
    layout.table.notices += notices
    for at, each in stated.items():
        if isinstance(each, Measure):
            is_noted = bool(header.notes[at])
            layout.measures[names[at]] = each if is_noted else with_unit_of(header.titles[at], each)
    layout.ignored = {names[at] for at, each in stated.items() if each == IGNORE}
    if first_day is not None:
        layout.days = [name for name in names[first_day:][:MOST_DAYS] if name not in roles]
    return layout


def _roles(
    header: Header, stated: dict[int, str | Measure], variables: Collection[str]
) -> dict[str, int]:
    roles: dict[str, int] = {}
    for at, role in stated.items():
        if isinstance(role, str) and role != IGNORE and roles.setdefault(role, at) != at:
            fault("columns", f'has two for "{role}". Keep one.')
    rivals: dict[str, list[int]] = {}
    for at, title in enumerate(header.titles):
        role = role_of(title[:200], variables)
        if at not in stated and role in ROLES and role not in (*roles, IGNORE, "days"):
            rivals.setdefault(role, []).append(at)
    for role, found in rivals.items():
        ranks = [_rank(header.titles[at], role) for at in found]
        if ranks.count(min(ranks)) > 1:
            raise RefusedError(
                f"The header on line {header.line} has two columns for {role}. "
                'Remove one, or call it "ignore" in a mapping (--mapping).'
            )
        roles[role] = found[ranks.index(min(ranks))]
    if "day" in roles and roles.keys().isdisjoint(("date", "month", "year")):
        roles["date"] = roles.pop("day")
    if "month" in roles and roles.keys().isdisjoint(("date", "day", "year")):
        roles["date"] = roles.pop("month")
    is_monthly = "month" in roles and roles.keys().isdisjoint(("day", "days"))
    if is_monthly and (firsts := [at for at in _first_days(header.titles) if at not in stated]):
        roles["days"] = firsts[0]
    return roles


def _rank(title: str, role: str) -> int:
    """Beside a code, a station is its name. Of two times, that in UTC leaves less in doubt."""
    name, note = column_name(title)
    if role == "station":
        is_code = re.search("cod|id|clave", plain(title))
        if is_code and name != role:  # A site_id does not displace Aforo's own title.
            return 2
        return 0 if is_code else 1 if plain(title) == role else 3 if name == role else 4
    is_first = note.lower() == "utc" if role in ("time", "date") else plain(title) == role
    return 0 if is_first else 1 if name == role else 2


def _first_days(titles: list[str]) -> list[int]:
    """Where titles such as "Día 1" to "Día 31" begin."""
    short = [squashed(title[:200]) for title in titles]
    return [
        at
        for at, title in enumerate(short[: max(len(short) - MOST_DAYS + 1, 0)])
        if (first := _FIRST_DAY.fullmatch(title))
        and all(re.fullmatch(f"{first[1]}0?{n + 1}", short[at + n]) for n in range(MOST_DAYS))
    ]


def with_unit_of(title: str, measure: Measure) -> Measure:
    """A mapping that gives no unit leaves the one in a title such as Rain_in."""
    own = VARIABLES[measure.variable].unit if measure.variable in VARIABLES else None
    units = [each.unit for each in meanings(title) if VARIABLES[each.variable].unit == own]
    return replace(measure, unit=measure.unit or next(iter(units), ""))
