"""The columns of a rating table, a list of gaugings or a capacity table, and their units."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ingest.readers.base import RefusedError
from ingest.readers.tables import headers
from ingest.readers.tables.cells import UNNAMED
from ingest.readers.tables.headers import Header, cells_of, plain
from ingest.readers.tables.units import conversion

LEVEL, FLOW, STORAGE, DOUBT = (
    UNNAMED + name for name in ("level", "discharge", "storage", "uncertainty")
)
OWN_UNITS = {LEVEL: "m", FLOW: "m³/s", STORAGE: "m³", DOUBT: "m³/s"}
_NAMES = {
    LEVEL: "h|z|gh|stage|level|height|(gauge|gage)height|elev(ation|acion|acao)?|cota|nivel|"
    "niveau|hauteur|altura|escala|lectura(mira|escala)?|mira",
    FLOW: "q|o|qout|discharge|(out)?flow|release|caudal|gasto|descarga|salida|vazao|debit",
    STORAGE: "s|v|vol(umen?)?|stor(age)?|contents?|capac(ity|idad|idade)|almacenamiento",
    DOUBT: "(q|discharge|flow)?(sigma|sd|std|uncertainty|error|incertidumbre|incerteza)q?",
}
_FILLER = re.compile(
    r"(?<![a-z])(de|del|la|of|water|agua|pool|lake|reservoir|embalse|total|mean|medi[oa]|"
    r"measured|medido|aforado|liquido|acumulad[oa]|spillway|vertedor|vertedero)(?![a-z])"
)
_MORE_UNITS = {  # Spelt with letters and figures alone.
    LEVEL: {"pies pie foot": 0.3048, "masl mamsl msnmm": 1},
    FLOW: {"m3s m3seg m3sec": 1, "ls lps": 0.001, "ft3s ft3sec cusecs": 0.3048**3},
    STORAGE: {
        "m3": 1,
        "dam3 1000m3 103m3 milesdem3": 1e3,
        "hm3 mm3 mcm 106m3 millonesdem3 millonesm3 millionm3": 1e6,
        "km3": 1e9,
        "acft acreft acrefeet acrefoot af": 43_560 * 0.3048**3,
        "ft3": 0.3048**3,
    },
}
_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d(e[-+]?\d+)?", re.IGNORECASE)


def factor(unit: str, role: str) -> float | None:
    """What turns a value into Aforo's unit. None if the unit is not of this quantity."""
    role, spelt = FLOW if role == DOUBT else role, re.sub(r"[\W_]", "", plain(unit))
    for spellings, found in _MORE_UNITS[role].items():
        if spelt in spellings.split():
            return found
    usual = conversion(unit, OWN_UNITS[role]) if unit else None
    return usual[0] if usual else None


def find_columns(text: str, needed: Sequence[str], optional: Sequence[str]) -> tuple[str, Header]:
    """The text, with tabs where spaces parted its cells, and its header: line 0 if it has none."""
    spaced = "\n".join(re.sub(r"\s+(?![\s(\[])", "\t", line.strip()) for line in text.split("\n"))
    forms = [(text, "\t"), (text, ";"), (text, "|"), (spaced, "\t"), (text, ",")]
    split = [(form, headers.first_lines(form), delimiter) for form, delimiter in forms]
    for number in range(len(split[0][1])):
        for form, lines, delimiter in sorted(split, key=lambda each: each[0] is spaced):
            header = _named(number + 1, delimiter, lines[number], (*needed, *optional))
            if set(needed) <= set(header.names):
                return form, header
    for form, lines, delimiter in split:
        first = cells_of(next((line for line in lines if line.strip()), ""), delimiter)
        if len(needed) <= len(first) <= len(needed) + len(optional) and all(
            _NUMBER.fullmatch(cell) and cell[0] != "," for cell in first
        ):
            names = [*needed, *optional][: len(first)]
            return form, Header(0, delimiter, [n[1:] for n in names], names, [""] * len(names))
    raise RefusedError(
        f"No line names the columns {' and '.join(name[1:] for name in needed)}. Give the table a "
        f"header such as: {', '.join(_example(name) for name in needed)}"
    )


def _example(role: str) -> str:
    return f"{role[1:]} ({'hm3' if role == STORAGE else plain(OWN_UNITS[role])})"


def _named(number: int, delimiter: str, line: str, roles: Sequence[str]) -> Header:
    header = headers.header_of(number, delimiter, cells_of(line, delimiter))
    found = [_meaning(title, roles) for title in header.titles]
    notes = [unit or note for (_, unit), note in zip(found, header.notes, strict=True)]
    return replace(header, names=[name for name, _ in found], notes=notes)


def _meaning(title: str, roles: Sequence[str]) -> tuple[str, str]:
    """Its role, and any unit at its end as in stage_ft. No role for a column that is not read."""
    if (role := headers.role_of(title)) in ("time", "date", "station"):
        return role, ""
    name = re.split(r"[(\[]", title.replace("%", " pct"))[0]
    words = re.findall(r"[a-z\d/]+", plain(name))
    for cut in range(min(len(words), 6), 0, -1):
        start, unit = _FILLER.sub("", " ".join(words[:cut])).replace(" ", ""), "".join(words[cut:])
        for role in roles:
            is_unit = not unit or factor(unit, role) or (role, unit) == (DOUBT, "pct")
            if is_unit and re.fullmatch(_NAMES[role], start):
                return role, unit
    return "", ""
