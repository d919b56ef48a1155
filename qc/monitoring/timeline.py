"""Detected jumps and drifts, on their station's timeline."""

from collections.abc import Iterator

from metadata.happenings import page_of
from metadata.timeline import Event, moment, timeline_source
from qc.models import SeriesEvent
from stations.models import Station


@timeline_source
def detected(station: Station) -> Iterator[Event]:
    standing = SeriesEvent.State.OPEN, SeriesEvent.State.CONFIRMED
    events = SeriesEvent.objects.filter(series__station=station, state__in=standing)
    for event in events.select_related("series__variable"):
        text = f"{event.message} ({event.get_state_display()})"
        variables = (event.series.variable_id,)
        yield Event(moment(event.date), event.get_kind_display(), text, page_of(event), variables)
