"""Finding a table's header, and what its columns mean."""

import csv
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from ingest.readers.base import RefusedError
from ingest.readers.limits import MOST_COLUMNS
from ingest.readers.tables.vocabulary import meanings, squashed

DELIMITERS = ",;\t|"
_LINES_SEARCHED, _CHARACTERS_SEARCHED, _LONGEST_TITLE = 100, 400_000, 200
_ALIASES = {
    "station": ("estacion", "station_id", "station_code", "code", "codigo"),
    "name": ("nombre", "station_name"),
    "latitude": ("latitud", "lat"),
    "longitude": ("longitud", "lon"),
    "elevation": ("elevacion", "altitud", "altitude"),
    "timezone": ("time_zone", "zona_horaria"),
    "network": ("red",),
    "wmo": ("omm",),
    "time": ("datetime", "date_time", "timestamp", "fecha_hora", "hora", "hour"),
    "date": ("fecha",),
    "variable": (),
    "value": ("valor",),
    "period": ("periodo",),
    "sensor": (),
    "unit": ("units", "unidad"),
    "qualifiers": (),
    "model": ("modelo",),
    "issued": (),
    "valid": (),
}
_MEANING = {alias: name for name, aliases in _ALIASES.items() for alias in (name, *aliases)}
# More that a table of observations can call its columns, with no spaces or words such as "de".
_ROLES = {
    "station": "estacao codigoestacion codestacion idestacion estacionid codigoestacao clave "
    "stationid stationcode site siteid stn",
    "date": "data fechaobservacion fechamedicion fechalectura fecharegistro datamedicao "
    "fechalocal localdate",
    "time": "fechahora fechayhora dateandtime datetime timestamp datahora dataehora horalocal "
    "localtime horamedicao horaobservacion horalectura horaregistro hhmm horas",
    "year": "year ano anio yyyy aaaa yr",
    "month": "month mes",
    "day": "day dia",
    "day_of_year": "doy dayyear diaano diajuliano julianday jday",
    "minute": "minute minuto minutos minutes",
    "variable": "parametro parameter variavel elemento element",
    "value": "dato valorobservado",
    "unit": "unidades unidade unidadmedida",
    "approval": "approval",
}
_ROLE = {name: role for role, names in _ROLES.items() for name in names.split()}
_IN_UTC = re.compile(r"(.*?)[ _]((?:utc|gmt)(?: ?[+-][\d:]{1,5})?)", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    titles: list[str]  # as written
    names: list[str]  # as Aforo spells them
    notes: list[str]  # what stood in brackets after each, such as a unit


def plain(text: str) -> str:
    """Lower case, with no accents and with underscores for spaces."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[\s_-]+", "_", letters.strip().lower())


def column_name(title: str) -> tuple[str, str]:
    """For example ("air_temperature", "K") for "Air Temperature (K)"."""
    title = title.strip().lstrip("#").strip().strip("\"'")
    bracketed = _BRACKETED.fullmatch(title)
    marked = bracketed or _IN_UTC.fullmatch(title)
    name, note = marked.groups() if marked else (title, "")
    return _MEANING.get(plain(name), plain(name)), note.strip()


def role_of(title: str, variables: Collection[str] = ()) -> str:
    """What a column is for, as Aforo spells it; or else its plain name, as for a variable's."""
    name = column_name(title)[0]
    return name if name in variables else _ROLE.get(squashed(name), name)


def count_known(titles: list[str], variables: Collection[str]) -> int:
    known = set[object]()
    for title in titles:
        if len(title) < 100 and not title.lstrip(" -")[:1].isdigit():
            role = role_of(title)
            is_named = role in _ALIASES or role in _ROLES or role in variables
            known.add(role if is_named else meanings(title))
    return len(known - {()})


def cells_of(line: str, delimiter: str) -> list[str]:
    """Without the empty ones at its end."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def first_lines(text: str) -> list[str]:
    return text[:_CHARACTERS_SEARCHED].split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED]


def header_of(line: int, delimiter: str, titles: list[str]) -> Header:
    if len(titles) > MOST_COLUMNS:
        raise RefusedError(
            f"The table has more than {MOST_COLUMNS:,} columns, which is the limit. "
            "Split it, or check that the file has not lost its line ends."
        )
    named = [column_name(title[:_LONGEST_TITLE]) for title in titles]
    return Header(line, delimiter, titles, [n for n, _ in named], [note for _, note in named])


def find_header(
    text: str, variables: Collection[str], titles: Collection[str] = ()
) -> Header | None:
    """Among the first lines, the one that names the most columns that Aforo knows.

    `titles` are more to look for, in plain spelling, of which one is enough.
    """
    best, most, is_past = None, 1, False
    for number, line in enumerate(first_lines(text), 1):
        has_digits = any(map(str.isdigit, line))
        is_past |= best is not None and has_digits
        if best and is_past and _is_of_data(best.titles):
            break  # The data has begun.
        for delimiter in [each for each in DELIMITERS if each in line]:
            cells = cells_of(line, delimiter)
            first = cells[: MOST_COLUMNS + 1]
            known = count_known(first, variables)
            known += 2 * sum(plain(cell) in titles for cell in first) if titles else 0
            # What stood above a table of data, such as its station's position, was no header.
            is_below_titles = is_past and known > 1 and _is_of_data(first)
            if is_below_titles or (known > most and not is_past):
                best, most, is_past = header_of(number, delimiter, cells), known, False
    return best


def _is_of_data(titles: list[str]) -> bool:
    roles = {role_of(title) for title in titles if len(title) < 100}
    is_a_fact = len(titles) < 9 and any(re.match(r"-?\d+[-/.,:]\d", title) for title in titles)
    return not is_a_fact and not roles.isdisjoint(("time", "date", "year", "valid"))
