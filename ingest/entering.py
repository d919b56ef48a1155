"""A value that a person types in. It is a delivery like any other, so it can be withdrawn."""

import csv
import io
from datetime import UTC, datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.deliveries import process, receive
from ingest.readers.base import Options
from qc.reviewing import Case, DecisionError, require_possible
from stations import values
from stations.flags import Flag
from stations.models import Delivery, Series
from stations.sentences import in_language

_COLUMNS = ("station", "time", "variable", "period", "sensor", "value", "qualifiers")


@transaction.atomic
def enter_value(
    series: Series, time: datetime, value: float, *, is_estimate: bool, reason: str, user: User
) -> Delivery:
    """It is checked as it is stored. A later report from the station replaces it."""
    values.lock_stations([series.station_id])
    case = Case(series, time)
    if time > timezone.now():
        raise DecisionError(_("This time has not come yet."))
    if case.stored().exclude(flag=Flag.MISSING, reviewed=False).exists():
        raise DecisionError(_("There is already a value at this time. Open it to correct it."))
    require_possible(case, value)
    place = (
        series.station.code,
        time.astimezone(UTC).isoformat(),
        series.variable_id,
        series.period,
        series.sensor,
    )
    text = io.StringIO()
    csv.writer(text).writerows([_COLUMNS, (*place, repr(value), "estimated" * is_estimate)])
    name, options = f"✎ {reason}"[:255], Options(decimal_mark="point")
    delivery = receive(
        text.getvalue().encode(), name, options, user.get_username(), user, by_hand=True
    )
    outcome = process(delivery)
    if not case.stored().filter(value=value).exists():
        causes = [outcome.error, *(problem.reason for problem in outcome.problems)]
        raise DecisionError(" ".join([_("It was not stored."), *map(in_language, causes)]))
    return delivery
