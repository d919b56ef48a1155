"""Warning levels that cannot do their job, which must never go unnoticed."""

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from forecasting.floods import river
from forecasting.floods.discharge import curves_of_outlets, flow_at_stage
from forecasting.models import Basin, Reservoir
from stations.models import Station


def why_no_stage_level(outlet: Station) -> str:
    """The cause and the remedy, for an outlet whose stage gives no flow."""
    if Reservoir.objects.filter(station=outlet).exists():
        return _("A reservoir's level tells no inflow. Give the warning level as a flow.")
    return _("The outlet has no rating curve that is valid now. Add one, or give a flow.")


def blind_spot(basin: Basin) -> str:
    """Empty unless a curve ended or was removed, or the outlet became a reservoir."""
    outlet, levels = basin.outlet, basin.levels.all()
    if not levels or flow_at_stage(outlet, 0, basin.last_step or timezone.now()) is not None:
        return ""
    is_reservoir = hasattr(outlet, "reservoir")
    if not is_reservoir and not river.series_of(outlet, "discharge"):
        return _(
            "No rating curve is valid now, so the outlet's stage gives no flow and a flood can "
            "pass with no alert. Add a curve."
        )
    if names := [level.name for level in levels if level.stage is not None]:
        told = {"levels": ", ".join(names), "why": why_no_stage_level(outlet)}
        return _("No alert can be raised for %(levels)s. %(why)s") % told
    return ""


def for_listing(basins: QuerySet[Basin]) -> QuerySet[Basin]:
    """With all that `blind_spot` looks at."""
    basins = basins.select_related("outlet__reservoir").defer("outline")
    return basins.prefetch_related("levels", "outlet__series", curves_of_outlets())


def blind_basins() -> list[tuple[Basin, str]]:
    basins = for_listing(Basin.objects.all())
    return [(basin, why) for basin in basins if (why := blind_spot(basin))]
