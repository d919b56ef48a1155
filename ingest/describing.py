"""Creating the stations that a file describes. What is already recorded is never overwritten."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import time
from typing import Any

from django.db import connection

from ingest.matching import Alias, Entry, Register
from ingest.outcome import Outcome
from ingest.readers.base import Options, Problem, StationRow
from stations import signals, values
from stations.authors import entered_by
from stations.models import Delivery, Description, Identifier, Network, Site, Station
from stations.models.stations import RAIN_DAY_PRESETS
from stations.wigos import wmo_number_in

POSITION = ("latitude", "longitude", "elevation", "barometer_height")
_FACTS = ("name", "timezone", "opened", "closed")
# Two files of one service round one position differently.
_ROUNDING = {"latitude": 0.001, "longitude": 0.001, "elevation": 1, "barometer_height": 1}
_CREATING_STATIONS = 0x53544154  # An advisory lock.
_STATIONS_NAMED = 5


def describe_stations(
    rows: Sequence[StationRow],
    scheme: str,
    delivery: Delivery,
    options: Options,
    outcome: Outcome,
    *,
    is_list: bool,
) -> None:
    """The rows are a list of stations, or else what a file of data says of its own."""
    plan = _Plan(rows, scheme, options, is_list)
    if plan.changed:  # Most files change nothing, and need wait for no other.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_CREATING_STATIONS])
        values.lock_stations(entry.station.pk for entry in plan.entries if entry.station.pk)
        plan = _Plan(rows, scheme, options, is_list)
    with entered_by(user=delivery.sender, delivery=delivery.pk):
        plan.save(delivery)
    outcome.problems += plan.problems
    outcome.notices += plan.notices
    if is_list:
        outcome.fates += plan.fates
    else:
        outcome.zoneless |= {station.pk for station in plan.zoneless}


class _Plan:
    def __init__(
        self, rows: Sequence[StationRow], scheme: str, options: Options, is_list: bool
    ) -> None:
        self.scheme, self.options, self.is_list = scheme, options, is_list
        self.register = Register(rows, scheme)
        self.networks = {network.code.upper(): network for network in Network.objects.all()}
        self.problems: list[Problem] = []
        self.notices: list[str] = []
        self.fates: Counter[str] = Counter()
        self.created: list[Entry] = []
        self.zoneless: list[Station] = []
        self.entries = list(dict.fromkeys(map(self._take, rows)))
        self.changed = [e for e in self.entries if e.filled or e.new_aliases or not e.station.pk]
        self._tell_of_created()

    def _take(self, row: StationRow) -> Entry:
        if self.scheme and self.options.timezone:  # It comes before what a format assumes.
            row = row._replace(timezone=self.options.timezone)
        entry = self.register.match(row, self.notices)
        fate = self._complete(entry, row) if entry else "new"
        self.fates[fate] += 1
        return entry or self._create(row)

    def _create(self, row: StationRow) -> Entry:
        code = self.register.free_code(row)
        if code not in (row.code, row.wmo):
            reason = f"{row.code} became station {code}, because another station has that code."
            self.problems.append(Problem(row.line, reason, rejected=False))
        if not self.scheme and (other := self.register.by_alias.get(("wmo", code))):
            reason = f"SYNOP and TEMP reports of {code} go to {other.station}, which has that WMO "
            self.problems.append(Problem(row.line, f"{reason}number.", rejected=False))
        station = Station(
            code=code,
            name=row.name[:200],
            timezone=row.timezone or self.options.timezone or "UTC",
            network=self._network(row),
            opened=row.opened,
            closed=row.closed,
            details=dict(row.details),
        )
        if not (row.timezone or self.options.timezone):
            self.zoneless.append(station)
        entry = Entry(station, Site(station=station, **{n: getattr(row, n) for n in POSITION}))
        self.register.add(entry)
        self.created.append(entry)
        self._add_aliases(entry, row, [])
        return entry

    def _complete(self, entry: Entry, row: StationRow) -> str:
        """Fill in what the station lacks, and report where the file disagrees with the rest."""
        station, disputes = entry.station, list[str]()
        before = len(entry.filled), len(entry.new_aliases)
        # A data file's header is no authority on names and dates, so those go undisputed.
        self._fill(entry, station, row._replace(name=row.name[:200]), _FACTS, disputes)
        disputes = [d for d in disputes if self.is_list or d.startswith("timezone")]
        self._fill(entry, entry.site, row, POSITION, disputes)
        if row.network and station.network is None:
            station.network = self._network(row)
            entry.filled["network"] = row.network
        elif row.network and station.network != self.networks.get(row.network.upper()):
            disputes += [f"network {station.network}, not {row.network}"] * self.is_list
        if details := {k: v for k, v in row.details.items() if k not in station.details}:
            station.details |= details
            entry.filled["details"] = entry.filled.get("details", {}) | details
        is_adopted = bool(self.scheme) and (self.scheme, row.code) not in entry.aliases
        self._add_aliases(entry, row, disputes)
        if is_adopted and station.code.upper() not in (row.code.upper(), wmo_number_in(row.code)):
            self.notices.append(f"{row.code} was taken to be station {station}.")
        if disputes:
            reason = f"{station.code} keeps its {'; '.join(disputes)}. Change that in the admin."
            self.problems.append(Problem(row.line, reason, rejected=False))
        if before != (len(entry.filled), len(entry.new_aliases)):
            return "changed"
        return "set_aside" if disputes else "repeated"

    def _fill(
        self,
        entry: Entry,
        record: Station | Site,
        row: StationRow,
        names: Iterable[str],
        disputes: list[str],
    ) -> None:
        for name in names:
            recorded, said = getattr(record, name), getattr(row, name)
            if said in (None, "") or said == recorded:
                continue
            if recorded in (None, ""):
                setattr(record, name, said)
                entry.filled[name] = str(said) if name in _FACTS else said
            elif not (self.scheme and _is_alike(name, recorded, said)):
                disputes.append(f"{name.replace('_', ' ')} {recorded}, not {said}")

    def _add_aliases(self, entry: Entry, row: StationRow, disputes: list[str]) -> None:
        aliases: list[Alias] = [("wmo", row.wmo)] * bool(row.wmo) + list(row.aliases)
        for scheme, value in aliases:
            has, kind = entry.known_as(scheme), "WMO number" if scheme == "wmo" else scheme
            holder = self.register.by_alias.get((scheme, value))
            if self.scheme not in ("", "wigos", "igra"):
                holder = self.register.answering_to((scheme, value))
            if value in has:
                continue
            if has and scheme == "wmo":
                disputes.append(f"{kind} {has[0]}, not {value}")
            elif holder not in (None, entry):
                assert holder is not None
                reason = (
                    f"{kind} {value} was not given to {row.code}: {holder.station.code} has it."
                )
                if self.is_list or not entry.station.pk:
                    self.problems.append(Problem(row.line, reason, rejected=False))
            else:
                self.register.give(entry, (scheme, value))
        own = self.scheme, row.code
        is_implied = not self.is_list and ("wmo", wmo_number_in(row.code)) in entry.aliases
        if self.scheme and own not in entry.aliases and not is_implied:
            self.register.give(entry, own)

    def _network(self, row: StationRow) -> Network | None:
        code = row.network
        if code and code.upper() not in self.networks:
            rain_day_end = row.rain_day_end or RAIN_DAY_PRESETS.get(code.upper(), time(0))
            self.networks[code.upper()] = Network(
                code=code, day_end=row.day_end or time(0), rain_day_end=rain_day_end
            )
            self.notices.append(
                f"Network {code} was created, with a rain day that ends at {rain_day_end:%H:%M}. "
                "To change that, do so before loading dates, or read the delivery again."
            )
        network = self.networks.get(code.upper())
        for name in ("day_end", "rain_day_end") if network else ():
            if getattr(row, name) not in (None, kept := getattr(network, name)):
                self.notices.append(f"Network {network} keeps its {name} of {kept:%H:%M}.")
        return network

    def _tell_of_created(self) -> None:
        if self.created and not self.is_list:
            self.notices.append(f"Stations created from the file: {_named(self.created)}.")
            if lost := [entry for entry in self.created if entry.site.latitude is None]:
                self.notices.append(
                    f"The file gives no position for {_named(lost)}. Until a catalogue or the "
                    "admin does, there is no check against neighbours."
                )
        if self.zoneless:
            self.notices.append(
                f"Stations with no time zone were given UTC ({len(self.zoneless):,}). Change that "
                "in the admin before sending dates or local times for them."
            )

    def save(self, delivery: Delivery) -> None:
        Network.objects.bulk_create(each for each in self.networks.values() if not each.pk)
        created = set(self.created)
        for entry in self.changed:
            if entry not in created and entry.filled:
                save_entry(entry.station, entry.site, set(entry.filled))
        Station.objects.bulk_create((entry.station for entry in self.created), 2000)
        placed = (
            e.site for e in self.created if any(getattr(e.site, n) is not None for n in POSITION)
        )
        Site.objects.bulk_create(placed, 2000)
        Identifier.objects.bulk_create(
            (
                Identifier(station=entry.station, scheme=scheme, value=value)
                for entry in self.changed
                for scheme, value in entry.new_aliases
            ),
            2000,
        )
        Description.objects.bulk_create(
            (
                Description(
                    delivery=delivery,
                    station=entry.station,
                    created=entry in created,
                    filled=entry.filled | {"aliases": entry.new_aliases},
                )
                for entry in self.entries
            ),
            2000,
            ignore_conflicts=True,
        )


def save_entry(station: Station, site: Site | None, changed: set[str]) -> None:
    if site and changed.intersection(POSITION):
        signals.site_changing.send(Site, station=station)
        site.save()
        signals.site_changed.send(Site, station=station)
    if changed.difference(POSITION):
        station.save()


def _is_alike(name: str, recorded: Any, said: Any) -> bool:
    if name in _ROUNDING:
        return bool(abs(recorded - said) <= _ROUNDING[name])
    return str(recorded).upper().split() == str(said).upper().split()


def _named(entries: list[Entry]) -> str:
    named = ", ".join(entry.station.code for entry in entries[:_STATIONS_NAMED])
    more = len(entries) - _STATIONS_NAMED
    return f"{named} and {more:,} more" if more > 0 else named
