"""Taking a delivery's model forecasts out, and putting back what others reported."""

from collections import Counter

import pandas as pd
from django.db.models import Q

from forecasting import retracting
from forecasting.storing import store_forecasts
from ingest.daily_forecasts import derive_days
from ingest.readers import forecasts_csv
from ingest.withdrawing.replay import replay
from stations import bulk
from stations.models import Delivery

# Those stored before their runs were noted can be of any time.
_UNDATED = Q(first_issued=None, format=forecasts_csv.NAME)
_STORED = (Delivery.State.STORED, Delivery.State.HELD, Delivery.State.WAITING)


def retract_forecasts(delivery: Delivery) -> Counter[str]:
    if not Delivery.objects.filter(_UNDATED | ~Q(first_issued=None), pk=delivery.pk):
        return Counter()
    taken = retracting.take_out(delivery)
    Delivery.objects.filter(pk=delivery.pk).update(first_issued=None, last_issued=None)
    if taken.empty:
        return Counter()
    first, last = taken["issued"].min(), taken["issued"].max()
    overlap = Q(first_issued__lte=bulk.to_datetime(last), last_issued__gte=bulk.to_datetime(first))
    others = Delivery.objects.filter(overlap | _UNDATED, state__in=_STORED).exclude(pk=delivery.pk)
    touched = [taken]
    for other in others.order_by("pk"):
        for placer in replay(other, set(taken["station_id"].tolist())):
            if len(rows := placer.forecasts()):
                touched.append(rows[rows["issued"].between(first, last)])
                store_forecasts(touched[-1], other)
    derive_days(pd.concat(rows[["station_id", "issued"]] for rows in touched))
    return retracting.tidy_up(taken)
