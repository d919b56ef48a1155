import logging

from celery import shared_task
from django.db import connection

from forecasting.correction import correct_all
from forecasting.floods.running import basins_due, forecast
from forecasting.models import Basin, BasinChange
from forecasting.tuning import retune_due

logger = logging.getLogger(__name__)
_FORECASTING = int.from_bytes(b"floods")  # An advisory lock.


@shared_task
def correct_forecasts() -> None:
    for failure in correct_all().failures:
        logger.warning("A forecast filter failed. %s", failure)
    retune_due()


@shared_task
def forecast_floods() -> None:
    """Queued when a basin's data arrives, and on schedule for steps whose data has not."""
    # One process does it for all. Any others would only wait for it, and posts behind them.
    while _ask("SELECT pg_try_advisory_lock(%s)"):
        try:
            for basin, _ in forecast(basins_due()):
                if basin.failure:
                    logger.warning("The basin %s failed. %s", basin, basin.failure)
        finally:
            _ask("SELECT pg_advisory_unlock(%s)")
        if not BasinChange.objects.filter(basin__in=Basin.objects.all()).exists():
            return


def _ask(query: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(query, [_FORECASTING])
        return bool(cursor.fetchone()[0])
