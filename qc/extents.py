"""Noting that stations' whole records, soundings too, are to be checked again."""

from datetime import datetime

from django.db.models import Max, Min

from qc.models import Recheck
from stations.models import Coverage


def note_everything(since: datetime | None = None) -> int:
    """Says how many stations have values from then on."""
    covered = Coverage.objects.filter(last__gte=since) if since else Coverage.objects.all()
    spans = covered.values_list("series__station").annotate(Min("first"), Max("last"))
    notes = [
        Recheck(station_id=station, first=max(first, since or first), last=last)
        for station, first, last in spans
    ]
    return len(Recheck.objects.bulk_create(notes))
