"""Setting up the invented river and reservoir for flood forecasts, and saying how those did."""

from collections.abc import Iterator

from aforo.demo import rivers
from forecasting.floods import ratings
from forecasting.floods.running import forecast
from forecasting.floods.setting_up import add_basin
from forecasting.floods.verifying import Record
from forecasting.floods.wording import headline
from forecasting.models import Basin, FloodAlert, RatingCurve, Reservoir, WarningLevel
from stations.models import Station
from stations.periods import HOUR


def forecast_basins(levels: dict[str, float]) -> list[Basin]:
    """Gives those that failed."""
    outlet, dam, *gauges = (
        Station.objects.get(code=code) for code in (rivers.RIVER, rivers.DAM, *rivers.GAUGES)
    )
    curve = RatingCurve(station=outlet, table=rivers.RATING, note="Synthetic")
    ratings.shape(curve, [])
    ratings.save(curve, [], None)
    Reservoir.objects.create(station=dam, table=rivers.CAPACITY, gauge_zero=rivers.DAM_ZERO)

    river = Basin(code="RIVER", name="(synthetic)", outlet=outlet, step="1h", leads=[1, 2, 3, 6])
    river.outline = rivers.OUTLINE
    add_basin(river, dict.fromkeys(gauges))
    for name, stage in levels.items():
        WarningLevel.objects.create(basin=river, name=name, stage=stage)
    lake = Basin(code="RESERVOIR", name="(synthetic)", outlet=dam, step="3h", leads=[1, 2])
    lake.area = rivers.DAM_AREA
    add_basin(lake, dict.fromkeys(gauges[1:]))
    return [result.basin for result in forecast([river, lake]) if result.basin.failure]


def in_words() -> Iterator[str]:
    for basin in Basin.objects.order_by("pk"):
        scores = Record(basin).scores().query("model == 'best' and flow == 'forecast'")
        hours = scores["lead"] * basin.step_seconds // HOUR
        skills = (f"{s:.2f} at {h} h" for s, h in zip(scores["skill"], hours, strict=True))
        yield f"{basin.code}: {', '.join(skills)}."
    for alert in FloodAlert.objects.order_by("threshold"):
        yield f"Alert: {headline(alert)}."
