"""Flood forecasts in words."""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from forecasting.floods.alerts import best_ahead
from forecasting.models import Basin, BasinStep, Degraded, FloodAlert
from stations import bulk
from stations.periods import HOUR

_REASONS = {
    Degraded.NO_FLOW: _("there is no usable flow for the last step"),
    Degraded.NO_RAIN: _("no rain gauge reported"),
    Degraded.GAUGES_MISSING: _("some rain gauges did not report"),
    Degraded.DRY_RIVER: _("the river is dry"),
    Degraded.EXTRAPOLATED: _("the flow is beyond its rating curve or capacity table"),
    Degraded.WARMING_UP: _("the models have had little time to learn"),
}


def degraded_names(bits: int) -> str:
    """For example "no_flow no_rain"."""
    return " ".join(name.lower() for name, bit in Degraded.__members__.items() if bits & bit)


def degraded_reasons(bits: int) -> list[str]:
    return [str(reason) for bit, reason in _REASONS.items() if bits & bit]


def chance_text(chance: float) -> str:
    """Past errors never show that a thing is certain."""
    return "<1%" if chance < 0.01 else ">99%" if chance > 0.99 else f"{chance:.0%}"


def local_time(basin: Basin, time: datetime) -> str:
    return f"{time.astimezone(ZoneInfo(basin.outlet.timezone)):%Y-%m-%d %H:%M}"


def headline(alert: FloodAlert) -> str:
    told = {"basin": alert.basin, "level": alert.name, "flow": f"{alert.threshold:.4g}"}
    if alert.passed_at or not alert.expected_at:
        told["time"] = local_time(alert.basin, alert.passed_at or alert.issued)
        return gettext("%(basin)s passed %(level)s (%(flow)s m³/s) at %(time)s") % told
    told["time"] = local_time(alert.basin, alert.expected_at)
    told["chance"] = chance_text(alert.chance)
    return (
        gettext("%(basin)s may pass %(level)s (%(flow)s m³/s) by %(time)s: chance %(chance)s")
        % told
    )


def message(alert: FloodAlert) -> str:
    basin = alert.basin
    step = BasinStep.objects.get(basin=basin, time=alert.issued)
    lines = [f"{headline(alert)}.", ""]
    if step.flow is not None:
        lines.append(
            gettext("Flow at %(time)s: %(flow).1f m³/s.")
            % {"time": local_time(basin, step.time), "flow": step.flow}
        )
    for valid, low, middle, high in best_ahead(basin).itertuples():
        hours = (valid - bulk.to_seconds(alert.issued)) // HOUR
        told = {"hours": hours, "middle": middle, "low": low, "high": high}
        lines.append(
            gettext("%(hours)s h later: about %(middle).1f m³/s (90%%: %(low).1f to %(high).1f).")
            % told
        )
    if reasons := degraded_reasons(step.degraded):
        lines += ["", gettext("This forecast is degraded: %s.") % "; ".join(reasons)]
    lines += [
        "",
        gettext("Times are in %s. No other message is sent for this crossing.")
        % basin.outlet.timezone,
    ]
    return "\n".join(lines)
