"""Ogimet's listings: coded reports, each after its date, under headers that describe stations."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from math import nan

from ingest.readers import coded_reports
from ingest.readers.base import Reading, Source, StationRow
from ingest.readers.wis.identity import placed

NAME = coded_reports.NAME
_FLAGS = re.I | re.ASCII
_CODE = r"(?=AAXX|[TP]{2}[A-D]{2})"
_TITLE = re.compile(
    r"#\s*(?:[a-z ]{4,20}? (?:de|from) )?(?:\S{7,40} \()?(\d{5})\)?\s*,([^|]*)", _FLAGS
)
_COUNTRY = re.compile(r"\(([^()]*)\)$")
_ANGLE = r"\b(\d{1,3})-([0-5]\d)(?:-([0-5]\d))?\s*"
_LATITUDE, _LONGITUDE = (re.compile(rf"{_ANGLE}([{sides}])\b", _FLAGS) for sides in ("NS", "EWO"))
_ALTITUDE = re.compile(r"(?:Altitude?|\|)\s*(-?\d{1,4})\s*m\b", _FLAGS)
# A row of the getsynop service, also as a spreadsheet saves it
_NEXT = r'[" ]*[,;\t][" ]*'
_ROW = re.compile(rf'"?(\d{{4,5}}){_NEXT}(\d{{4}}){_NEXT}' + rf"(\d\d?){_NEXT}" * 4 + _CODE, _FLAGS)
_ROW_TITLES = re.compile(r"\W*(WMO_?I\w*|ESTACI\S{1,2}N|STATION)\W.*(PARTE|REPORT)\W*$", re.I)
# Newer pages put the station's identifiers between the date and the report.
_DATED = re.compile(rf"(\d{{12}})\s+(?:(?:\d+-\d+-\d+-\S+|\d{{5}})\s+){{1,2}}{_CODE}", _FLAGS)
_IS_PAGE = re.compile(r"<pre\b", _FLAGS)
_PAGE_PARTS = re.compile(r"(<pre\b[^<>]*>|</pre>)", _FLAGS)
_TAG = re.compile(r"<[^<>\n]*>")
_SNIFFED_CHARACTERS = 65_536


def recognises(source: Source) -> bool:
    start = source.text[:_SNIFFED_CHARACTERS]
    return coded_reports.recognises(source) and (
        bool(_IS_PAGE.search(start))
        or any(
            pattern.match(line.strip())
            for line in start.split("\n")
            for pattern in (_TITLE, _ROW, _DATED)
        )
    )


def read(source: Source) -> Reading:
    lines = [line.strip() for line in _listing(source.text).split("\n")]
    listed: dict[str, StationRow] = {}
    for index, line in enumerate(lines):
        if cells := _ROW.match(line):
            number, year, *rest = cells.groups()
            number, report = number.zfill(5), line[cells.end() :].rstrip('",; \t')
            listed.setdefault(number, StationRow(index + 1, number, wmo=number))
            lines[index] = f"{year}{''.join(part.zfill(2) for part in rest)} {report}"
        elif dated := _DATED.match(line):
            lines[index] = f"{dated[1]} {line[dated.end() :]}"
        elif _ROW_TITLES.match(line[:200]) or not line.strip(",;"):
            lines[index] = ""
    reading = coded_reports.read(replace(source, text="\n".join(lines)))
    reporting = {*reading.observations["station"].unique(), *reading.soundings["station"].unique()}
    stations = {number: row for number, row in listed.items() if number in reporting}
    for row in _headers(lines):
        if row.code not in stations or stations[row.code].latitude is None:
            stations[row.code] = row
    reading.described = list(stations.values())
    return reading


def _listing(text: str) -> str:
    """Of a page saved as HTML, the preformatted text, with its lines where they were."""
    if not _IS_PAGE.search(text):
        return text
    kept, is_inside = [], False
    for part in _PAGE_PARTS.split(text):
        if _PAGE_PARTS.fullmatch(part):
            is_inside = part[1] != "/"
        kept.append(html.unescape(_TAG.sub("", part)) if is_inside else "\n" * part.count("\n"))
    return "".join(kept)


def _headers(lines: list[str]) -> Iterator[StationRow]:
    """The position is on the title's own line, or on one of the comment lines below it."""
    for index, line in enumerate(lines):
        if not (title := _TITLE.match(line)):
            continue
        text = line
        for following in filter(None, lines[index + 1 : index + 10]):
            if not following.startswith("#") or _TITLE.match(following):
                break
            text += f" {following}"
        name = " ".join(title[2].split())
        country, altitude = _COUNTRY.search(name), _ALTITUDE.search(text)
        details = {"country": country[1]} if country else {}
        name = _COUNTRY.sub("", name).strip()
        yield placed(
            StationRow(index + 1, title[1], name, wmo=title[1], details=details),
            latitude=_degrees(_LATITUDE.search(text)),
            longitude=_degrees(_LONGITUDE.search(text)),
            elevation=float(altitude[1]) if altitude else nan,
        )


def _degrees(found: re.Match[str] | None) -> float:
    if not found:
        return nan
    degrees = int(found[1]) + int(found[2]) / 60 + int(found[3] or 0) / 3600
    return degrees if found[4].upper() in "NE" else -degrees
