import logging

from celery import shared_task

from forecasting.correction import correct_all
from forecasting.floods.running import basins_due, forecast
from forecasting.tuning import retune_due

logger = logging.getLogger(__name__)


@shared_task
def correct_forecasts() -> None:
    for failure in correct_all().failures:
        logger.warning("A forecast filter failed. %s", failure)
    retune_due()


@shared_task
def forecast_floods() -> None:
    """Queued when a basin's data arrives, and on schedule for steps whose data has not."""
    for basin, _ in forecast(basins_due()):
        if basin.failure:
            logger.warning("The basin %s failed. %s", basin, basin.failure)
