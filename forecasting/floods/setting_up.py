"""Checking how a basin is set up, for the admin and the command alike."""

from collections.abc import Mapping
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import shapely
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from forecasting.floods.changes import note_basins
from forecasting.floods.discharge import flow_series, why_no_flow
from forecasting.floods.inputs import rain_series
from forecasting.floods.weighing import Weigher
from forecasting.models import Basin, BasinGauge
from forecasting.science.floods import thiessen
from stations import values
from stations.models import Station
from stations.periods import DAY, HOUR, normal_period, period_seconds
from stations.sentences import in_language

LONGEST_STEP, LONGEST_LEAD, MOST_LEADS = 48 * HOUR, 72, 24
LARGEST_AREA = 7_000_000  # km², which is the Amazon's
_AREAS_AGREE = 0.1
_FAR = 1  # degree, from an outline to its nearest gauge
Weights = Mapping[Station, float | None]


def check_basin(basin: Basin, step_end: time | None = None) -> None:
    """Tidies its step and leads, and fills in its area and origin. Errors are by field."""
    basin.step, basin.leads = _step(basin.step), _leads(basin.leads)
    if basin.outline:
        try:
            area = thiessen.area_km2(thiessen.outline_of(basin.outline))
        except thiessen.OutlineError as error:
            raise ValidationError({"outline": in_language(error)}) from error
        basin.area = round(area, 2) if basin.area is None else basin.area
    if basin.area is None or not 0 < basin.area <= LARGEST_AREA:
        raise ValidationError({"area": _("Give the basin's area in km², or its outline.")})
    if (basin.phi_a is None) != (basin.phi_b is None):
        raise ValidationError({"phi_b": _("Give both a and b, or neither.")})
    if not (series := flow_series(basin.outlet)):
        raise ValidationError({"outlet": why_no_flow(basin.outlet)})
    finest = min(series, key=lambda each: period_seconds(each.period))
    if period_seconds(finest.period) > basin.step_seconds:
        message = _("%(station)s has flows only every %(period)s. Give a step at least as long.")
        raise ValidationError(
            {"step": message % {"station": basin.outlet, "period": finest.period}}
        )
    basin.origin = _origin(basin, finest.pk, step_end)


def check_gauges(basin: Basin, weights: Weights) -> None:
    if not weights:
        raise ValidationError(_("Give at least one rain gauge."))
    given = np.array(list(weights.values()), float)
    if not np.isnan(given).all() and not (
        np.isfinite(given).all() and given.min() >= 0 < given.sum()
    ):
        raise ValidationError(_("Give a weight to every gauge or to none, and not all 0."))
    step = basin.step_seconds
    for station, series in zip(weights, rain_series([s.pk for s in weights]), strict=True):
        site, told = station.latest_site, {"station": station, "step": basin.step}
        if not series:
            raise ValidationError(
                _("%(station)s has no precipitation. Load its data first.") % told
            )
        if all(step % (span or step) for _, span in series):
            raise ValidationError(
                _(
                    "The rain of %(station)s cannot be added up to %(step)s. Give a step that is a "
                    "whole number of its periods."
                )
                % told
            )
        if basin.outline and np.isnan(given).all() and (site is None or site.latitude is None):
            raise ValidationError(
                _("%(station)s has no position, which Thiessen weights need.") % told
            )


@transaction.atomic
def add_basin(basin: Basin, weights: Weights, step_end: time | None = None) -> None:
    check_basin(basin, step_end)
    check_gauges(basin, weights)
    basin.full_clean()
    basin.save()
    BasinGauge.objects.bulk_create(
        BasinGauge(basin=basin, station=station, weight=weight)
        for station, weight in weights.items()
    )
    note_edit(basin)


def outline_area(basin: Basin) -> float | None:
    if not basin.outline:
        return None
    return round(thiessen.area_km2(thiessen.outline_of(basin.outline)), 2)


def remarks_on_basin(basin: Basin) -> list[str]:
    """What the person who saved it should look at."""
    said = []
    if drawn := outline_area(basin):
        if abs(basin.area / drawn - 1) > _AREAS_AGREE:
            text = _("The area is %(area)g km², but the outline's is %(drawn)g. Check both.")
            said.append(text % {"area": basin.area, "drawn": drawn})
        weigher = Weigher(basin)
        placed = weigher.positions[-1][np.isfinite(weigher.positions[-1]).all(axis=1)]
        degrees = shapely.distance(weigher.outline, shapely.points(placed[:, ::-1]))
        if len(placed) and degrees.min() > _FAR:
            said.append(
                _(
                    "No rain gauge is within a degree of the outline. Check that it is this "
                    "basin's, with longitude before latitude."
                )
            )
    if settings.AFORO_EMAIL_PROBLEM and basin.contacts.exists():
        said.append(
            _("Its alerts cannot be sent yet. %s") % in_language(settings.AFORO_EMAIL_PROBLEM)
        )
    return said


def note_edit(basin: Basin) -> None:
    """If what the models read has changed, its signature then replays it from the start."""
    note_basins([(basin.pk, timezone.now())])


def _step(text: str) -> str:
    try:
        step = normal_period(text)
    except ValueError:
        step = ""
    if not step.endswith("h") or period_seconds(step) > LONGEST_STEP:
        raise ValidationError({"step": _("Give a step of whole hours, from 1h to 48h.")})
    return step


def _leads(given: list[int] | None) -> list[int]:
    leads = sorted(set(given or ()))
    if not 0 < len(leads) <= MOST_LEADS or leads[0] < 1 or leads[-1] > LONGEST_LEAD:
        message = _("Give up to %(most)s leads, each from 1 to %(longest)s steps, such as 1,3,6.")
        raise ValidationError({"leads": message % {"most": MOST_LEADS, "longest": LONGEST_LEAD}})
    return leads


def _origin(basin: Basin, series_id: int, step_end: time | None) -> int:
    """Steps end with the flow's own values, as near as can be to the outlet's midnight."""
    local = datetime.combine(
        datetime(2024, 1, 1), step_end or time(0), ZoneInfo(basin.outlet.timezone)
    )
    wanted = int(local.astimezone(UTC).timestamp()) % DAY
    extent = values.extents([series_id])
    if step_end is None and len(extent):
        times = values.read([series_id], extent["last"] - 60 * DAY, columns=[])["time"]
        if len(times) > 1:
            spacing = int(min(times.diff().mode().min(), basin.step_seconds, DAY))
            if not basin.step_seconds % spacing:
                wanted += (int((times % spacing).mode().max()) - wanted) % spacing
    return wanted % basin.step_seconds
