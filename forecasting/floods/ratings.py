"""Keeping rating curves and reservoirs, and telling the basins when one changes."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.db.models.signals import post_delete, pre_save
from django.dispatch import receiver
from django.utils.translation import gettext as _

from forecasting.floods import changes, river
from forecasting.models import Gauging, RatingCurve, Reservoir
from forecasting.science.floods import rating_fit
from stations import bulk, values
from stations.flags import is_usable
from stations.models import Station
from stations.sentences import in_language


def shape(curve: RatingCurve, gaugings: Sequence[Gauging]) -> None:
    """Set its range from its table, or else fit it to the gaugings."""
    if curve.table:
        curve.segments, curve.lowest, curve.highest = [], curve.table[0][0], curve.table[-1][0]
        return
    used = [(each.stage, each.flow, each.uncertainty) for each in gaugings if not each.left_out]
    try:
        fitted = rating_fit.fit(*np.array(used, float).reshape(-1, 3).T)
    except rating_fit.FitError as error:
        raise ValidationError(in_language(error)) from error
    curve.segments = [list(segment) for segment in fitted.segments]
    curve.lowest, curve.highest = float(fitted.lowest), float(fitted.highest)


def curve_to_end(curve: RatingCurve, may_end: bool, how: str) -> RatingCurve | None:
    """The earlier curve that must give way to this one. `how` tells people how to allow that."""
    start, end = curve.period.lower, curve.period.upper
    if start and end and start >= end:
        raise ValidationError(_("A curve must begin before it ends. Swap the two times."))
    others = RatingCurve.objects.filter(station=curve.station, period__overlap=curve.period)
    earlier = None
    for other in others.exclude(pk=curve.pk):
        began_before = start and (other.period.lower is None or other.period.lower < start)
        if began_before and may_end:
            earlier = other
            continue
        if began_before:
            remedy = _("To end it when this one begins, %s.") % how
        elif other.period.lower and (start is None or start < other.period.lower):
            remedy = _("End this one when that one begins, or earlier.")
        else:
            remedy = _("Give this one a later start and %s, or remove that one.") % how
        said = _("%(code)s has curve %(number)s in this period, valid %(validity)s. %(remedy)s")
        facts = {"code": curve.station.code, "number": other.pk, "validity": other.validity}
        raise ValidationError(said % (facts | {"remedy": remedy}))
    return earlier


@transaction.atomic
def save(curve: RatingCurve, gaugings: Sequence[Gauging], earlier: RatingCurve | None) -> None:
    """The earlier curve ends where this begins, and a copy takes up any time that it had after."""
    if earlier:
        end, old_end = curve.period.upper, earlier.period.upper
        earlier.period = DateTimeTZRange(earlier.period.lower, curve.period.lower)
        earlier.save()
        if end and (old_end is None or old_end > end):
            resumed, copies = copy(earlier), list(earlier.gaugings.all())
            for each in (resumed, *copies):
                each.pk, each._state.adding = None, True
            resumed.period = DateTimeTZRange(end, old_end)
            save(resumed, copies, None)
    curve.save()
    for gauging in gaugings:
        gauging.curve = curve
    Gauging.objects.bulk_create(
        gaugings, update_conflicts=True, unique_fields=["id"], update_fields=["left_out"]
    )


def remarks_on_curve(curve: RatingCurve) -> list[str]:
    """What the person who saved it should look at."""
    said, gaugings = [], list(curve.gaugings.filter(left_out=False))
    if gaugings:
        stage, flow = np.array([(each.stage, each.flow) for each in gaugings]).T
        is_far = rating_fit.outlying(flow, curve.curve.flow(stage))
        if far := "; ".join(str(gaugings[at]) for at in np.flatnonzero(is_far)):
            said.append(_("These gaugings lie far from the curve: %s.") % far)
    if outside := sum(each.time not in curve.period for each in gaugings if each.time):
        said.append(_("Gaugings used although made outside the curve's period: %d.") % outside)
    start, end = curve.period.lower, curve.period.upper
    first = bulk.to_seconds(start) if start else values.EARLIEST
    last = bulk.to_seconds(end) - 1 if end else values.LATEST
    return said + _beyond(curve.station, curve.lowest, curve.highest, first, last)


def remarks_on_reservoir(reservoir: Reservoir) -> list[str]:
    lowest, highest = (reservoir.table[row][0] - reservoir.gauge_zero for row in (0, -1))
    return _beyond(reservoir.station, lowest, highest, values.EARLIEST, values.LATEST)


def _beyond(station: Station, lowest: float, highest: float, first: int, last: int) -> list[str]:
    rows = river.read_stage(station, first, last)
    stage = rows["value"][is_usable(rows["flag"].to_numpy())]
    if stage.empty or stage.between(lowest, highest).mean() > 0.5:
        return []
    text = _(
        "Most of the station's stages (%(least)g to %(most)g m) lie outside %(lowest)g to "
        "%(highest)g m, and are extrapolated. Check the units and the gauge's zero."
    )
    found = {"least": stage.min(), "most": stage.max()}
    return [text % (found | {"lowest": lowest, "highest": highest})]


@receiver(pre_save, sender=RatingCurve)
def _note_saved_curve(instance: RatingCurve, **_: Any) -> None:
    """From the first time at which a flow can differ: ending a curve replays only what follows."""
    old = RatingCurve.objects.filter(pk=instance.pk).first()
    versions = [instance, old] if old else [instance]
    facts = ("station_id", "table", "segments", "lowest", "highest")
    is_same = old and all(getattr(old, name) == getattr(instance, name) for name in facts)
    if not old or not is_same or old.period.lower != instance.period.lower:
        since = min(each.period.lower or changes.THE_START for each in versions)
    elif old.period.upper != instance.period.upper:
        since = min(each.period.upper for each in versions if each.period.upper)
    else:
        return
    changes.note_stations({each.station_id: since for each in versions})


@receiver(post_delete, sender=RatingCurve)
def _note_deleted_curve(instance: RatingCurve, **_: Any) -> None:
    changes.note_stations({instance.station_id: instance.period.lower or changes.THE_START})


@receiver([pre_save, post_delete], sender=Reservoir)
def _note_reservoir(instance: Reservoir, **_: Any) -> None:
    changes.note_stations({instance.station_id: changes.THE_START})
