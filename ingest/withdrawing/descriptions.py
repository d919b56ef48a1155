"""Undoing what a delivery said of stations, where nothing has come to rest on it."""

from collections import Counter
from typing import Any

from django.contrib.admin.models import LogEntry
from django.db.models import PROTECT, ForeignObjectRel

from ingest.describing import POSITION, save_entry
from stations import values
from stations.authors import entered_by, log_models
from stations.deleting import delete_unprotected
from stations.models import Delivery, Description, Identifier, Site, Station

_EMPTY = {"name": "", "opened": None, "closed": None, **dict.fromkeys(POSITION)}


def retract_descriptions(delivery: Delivery) -> Counter[str]:
    with entered_by(delivery=delivery.pk):
        return _retract(delivery)


def _retract(delivery: Delivery) -> Counter[str]:
    own = list(delivery.descriptions.select_related("station").prefetch_related("station__sites"))
    ids = [description.station_id for description in own]
    values.lock_stations(ids)
    delivery.descriptions.all().delete()
    later = Description.objects.filter(station__in=ids, pk__gt=min((d.pk for d in own), default=0))
    later = later.order_by("station_id", "pk")
    heirs = {description.station_id: description for description in later.distinct("station_id")}
    for description in own:
        if heir := heirs.get(description.station_id):  # It may have said the same.
            heir.created |= description.created
            heir.filled = description.filled | heir.filled
    Description.objects.bulk_update(heirs.values(), ["created", "filled"], 1000)

    alone = [description for description in own if description.station_id not in heirs]
    created = {description.station_id for description in alone if description.created}
    removed = _remove_unused(created)
    return Counter(
        stations_removed=removed,
        stations_kept=len(created) - removed,
        stations_restored=sum(_unfill(each) for each in alone if not each.created),
    )


def _remove_unused(ids: set[int]) -> int:
    """Not those that have data, or that someone has edited or set something up for."""
    edited = LogEntry.objects.filter(
        content_type__app_label="stations", content_type__model="station"
    )
    ids = ids - {int(pk or 0) for pk in edited.values_list("object_id", flat=True)}
    for model, name in ((Station, "pgh_obj"), (Site, "station"), (Identifier, "station")):
        signed = log_models()[model].objects.filter(pgh_context__metadata__has_key="user")
        by_hand = signed.exclude(pgh_context__metadata__has_key="delivery")  # as by the API
        ids -= set(by_hand.values_list(name, flat=True))
    # Found here in bulk, since one protected station has the rest deleted one at a time.
    for link in Station._meta.get_fields(include_hidden=True):
        if isinstance(link, ForeignObjectRel) and link.on_delete is PROTECT:
            resting: Any = link.related_model
            ids -= set(resting._base_manager.values_list(link.field.name, flat=True).distinct())
    unused = Station.objects.filter(
        pk__in=ids, series=None, keys=None, expectation=None, recipient=None
    )
    return delete_unprotected(unused)


def _unfill(description: Description) -> bool:
    """Empty again each fact that it filled in, unless someone has changed that since."""
    station, site, changed = description.station, description.station.latest_site, set()
    for name in _EMPTY.keys() & description.filled.keys():
        record = site if name in POSITION else station
        if record and str(getattr(record, name)) == str(description.filled[name]):
            setattr(record, name, _EMPTY[name])
            changed.add(name)
    if details := description.filled.get("details"):
        station.details = {k: v for k, v in station.details.items() if details.get(k) != v}
        changed.add("details")
    if not station.series.exists():  # Otherwise its reports may be finding it by them.
        for scheme, value in description.filled.get("aliases", ()):
            if station.identifiers.filter(scheme=scheme, value=value).delete()[0]:
                changed.add("aliases")
        if "network" in description.filled:
            station.network = None
            changed.add("network")
    if changed:
        save_entry(station, site, changed)
    return bool(changed)
