"""Telling which station a row of a catalogue, or a file's header, is about."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django.db.models import Q
from django.db.models.functions import Upper

from ingest.readers.base import StationRow
from qc.checks.spatial.neighbours import Places, distance_km
from stations.models import Identifier, Site, Station
from stations.wigos import wmo_number_in

Alias = tuple[str, str]  # scheme, identifier
# Their identifiers are made from WMO numbers. A national list merely quotes one, often a stale one.
_OF_WMO_STATIONS = ("wigos", "igra")
_SAME_PLACE_KM = 50  # Lists differ, and stations move.
_ANOTHER_PLACE_KM = 500


@dataclass(eq=False)
class Entry:
    """A station as it will be once the delivery is stored."""

    station: Station
    site: Site
    aliases: set[Alias] = field(default_factory=set)
    filled: dict[str, Any] = field(default_factory=dict)  # what it lacked, and the file gave
    new_aliases: list[Alias] = field(default_factory=list)

    def known_as(self, scheme: str) -> list[str]:
        return sorted(value for its_scheme, value in self.aliases if its_scheme == scheme)


class Register:
    """The stations that some rows could mean, in memory: a catalogue has thousands."""

    def __init__(self, rows: Sequence[StationRow], scheme: str) -> None:
        self.scheme = scheme
        self.by_code: dict[str, Entry] = {}
        self.by_alias: dict[Alias, Entry] = {}
        names = {name for row in rows for name in (row.code, row.wmo, *dict(row.aliases).values())}
        codes = {code.upper() for name in names for code in (name, f"{scheme}-{name}")}
        aliased = Identifier.objects.filter(value__in=names).values("station")
        found = Station.objects.alias(upper=Upper("code")).filter(
            Q(upper__in=codes | names) | Q(pk__in=aliased)
        )
        for station in found.select_related("network").prefetch_related("sites", "identifiers"):
            aliases = {(alias.scheme, alias.value) for alias in station.identifiers.all()}
            self.add(Entry(station, station.latest_site or Site(station=station), aliases))

    def add(self, entry: Entry) -> None:
        self.by_code[entry.station.code.upper()] = entry
        self.by_alias |= dict.fromkeys(entry.aliases, entry)

    def give(self, entry: Entry, alias: Alias) -> None:
        entry.aliases.add(alias)
        entry.new_aliases.append(alias)
        self.by_alias[alias] = entry

    def answering_to(self, alias: Alias) -> Entry | None:
        """As `find_stations` would have it: by alias, or by code while it has none."""
        coded = self.by_code.get(alias[1].upper())
        return self.by_alias.get(alias) or (coded if coded and not coded.aliases else None)

    def match(self, row: StationRow, notices: list[str]) -> Entry | None:
        coded = self.by_code.get(row.code.upper())
        if not self.scheme:
            return coded
        if aliased := self.by_alias.get((self.scheme, row.code)):
            return aliased
        if coded and self._is_same_code(coded, row):
            return coded
        numbered = self.answering_to(("wmo", row.wmo)) if self.scheme in _OF_WMO_STATIONS else None
        if numbered is None or numbered.aliases:
            return numbered
        is_its_identifier = self.scheme == "wigos" and wmo_number_in(row.code)
        if _km_apart(numbered.site, row) > (
            _ANOTHER_PLACE_KM if is_its_identifier else _SAME_PLACE_KM
        ):
            notices.append(f"Station {numbered.station} is too far from {row.code} to be the same.")
            return None
        return numbered

    def _is_same_code(self, entry: Entry, row: StationRow) -> bool:
        """CONAGUA's 11035 is also Vienna's WMO number."""
        if entry.known_as(self.scheme):
            return False
        apart = _km_apart(entry.site, row)
        if any(value.upper() == row.code.upper() for _, value in entry.aliases):
            # Its code came from another scheme. Only numbers recur by chance.
            return apart <= _SAME_PLACE_KM or not row.code.isdigit()
        return not apart > _ANOTHER_PLACE_KM

    def free_code(self, row: StationRow) -> str:
        wanted = row.wmo if self.scheme == "wigos" and row.wmo else row.code
        if wanted.upper() not in self.by_code:
            return wanted
        code = row.code if wanted != row.code else f"{self.scheme}-{row.code}"[:60]
        while code.upper() in self.by_code or Station.objects.filter(code__iexact=code).exists():
            code += "+"
        return code


def _km_apart(site: Site, row: StationRow) -> float:
    """NaN when either has no position. A lost minus sign does not make another station."""
    latitude, longitude = (
        np.array([getattr(site, name), getattr(row, name)], float)
        for name in ("latitude", "longitude")
    )
    places = Places(np.arange(2), latitude, np.abs(longitude), np.zeros(2))
    return float(distance_km(places, 0, np.array([1]))[0])
