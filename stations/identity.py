"""Telling which station a file means."""

from collections.abc import Iterable

from django.db.models.functions import Upper

from stations.models import Identifier, Station
from stations.wigos import wmo_number_in


def find_stations(scheme: str, identifiers: Iterable[str]) -> dict[str, Station]:
    """The known ones among the identifiers. An empty scheme means Aforo's own codes.

    A station's code also stands for an identifier of any scheme, but only while the station
    has no alias: once it has one, a like number in another scheme is another station.
    """
    wanted = set(identifiers)
    by_code = Station.objects.select_related("network").annotate(upper=Upper("code"))
    if scheme:
        by_code = by_code.filter(identifiers__isnull=True)
    spellings = wanted | {identifier.upper() for identifier in wanted}
    coded = {station.code.upper(): station for station in by_code.filter(upper__in=spellings)}
    found: dict[str, Station] = {
        name: coded[name.upper()] for name in wanted if name.upper() in coded
    }
    if scheme == "wigos":
        numbers = {name: wmo_number_in(name) for name in wanted}
        numbered = find_stations("wmo", filter(None, numbers.values()))
        found |= {name: numbered[number] for name, number in numbers.items() if number in numbered}
    aliases = Identifier.objects.filter(scheme=scheme, value__in=wanted)
    return found | {a.value: a.station for a in aliases.select_related("station__network")}
