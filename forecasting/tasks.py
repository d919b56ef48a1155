import logging

from celery import shared_task

from forecasting.correction import correct_all
from forecasting.tuning import retune_due

logger = logging.getLogger(__name__)


@shared_task
def correct_forecasts() -> None:
    for failure in correct_all().failures:
        logger.warning("A forecast filter failed. %s", failure)
    retune_due()
