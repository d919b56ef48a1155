"""Reading other deliveries again, to learn what they reported: a repeat leaves no row."""

from collections.abc import Collection, Iterator

from ingest.batching import batches
from ingest.deliveries import SENDERS_STATION, contents_as_sent
from ingest.outcome import Outcome
from ingest.placing import Placer, stations_as_before
from ingest.readers.base import RefusedError
from stations.models import Delivery


def replay(delivery: Delivery, station_ids: Collection[int]) -> Iterator[Placer]:
    """What it said of these stations, understood as it was then."""
    outcome = Outcome(assumed=dict(delivery.assumed))
    try:
        contents = contents_as_sent(delivery, outcome)
        if code := contents.blank.senders_station:  # It may have been renamed.
            delivery.assumed.setdefault(f"station :{code}", outcome.assumed[SENDERS_STATION])
        for reading in batches(contents.readings()):
            tables = (reading.observations, reading.soundings, reading.forecasts)
            names = {name for rows in tables if len(rows) for name in rows["station"].unique()}
            found = stations_as_before(reading.scheme, names, delivery)
            wanted = {name: each for name, each in found.items() if each.pk in station_ids}
            yield Placer(reading, wanted, contents.blank.options, outcome)
    except RefusedError as refusal:
        raise unreadable(delivery, str(refusal)) from refusal


def unreadable(delivery: Delivery, cause: str) -> RefusedError:
    return RefusedError(
        f"Delivery {delivery.pk} may report the same values, and can no longer be read as it was. "
        f"{cause}"
    )
