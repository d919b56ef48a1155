"""/health/, for monitors. Anyone may ask, so it gives ages and never a name, value or error."""

import logging
import threading
from concurrent.futures import Future
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import Max, Min
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from aforo.liveness import Pulse, pulses
from qc.models import Watch
from stations.models import Coverage, Delivery
from stations.periods import period_seconds

logger = logging.getLogger(__name__)
LONGEST_WAIT = timedelta(minutes=15)
PATIENCE = 3.0  # seconds
_LATEST_STRETCHES = 2000


class Signs(NamedTuple):
    now: datetime
    oldest_waiting: datetime | None
    newest_value: datetime | None
    pulses: dict[str, Pulse]


@csrf_exempt
@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    stated = request.GET.get("data_within", "")
    within = timedelta(seconds=period_seconds(stated))
    if stated and not within:
        return JsonResponse({"detail": "Write data_within like 30min, 3h or 2d."}, status=400)
    signs = _probe.signs()
    checks = judge(signs, within) if signs else {"database": {"ok": False}}
    is_well = all(check["ok"] for check in checks.values())
    return JsonResponse({"ok": is_well, **checks}, status=200 if is_well else 503)


def judge(signs: Signs, data_within: timedelta) -> dict[str, dict[str, Any]]:
    def age(moment: datetime | None) -> int | None:
        return None if moment is None else max(int((signs.now - moment).total_seconds()), 0)

    waited, newest = age(signs.oldest_waiting), age(signs.newest_value)
    is_fresh = newest is not None and newest <= data_within.total_seconds()
    return {
        "database": {"ok": True},
        "queue": {"ok": (waited or 0) <= LONGEST_WAIT.total_seconds(), "age_seconds": waited},
        **{
            part: {"ok": pulse.is_alive, "age_seconds": age(pulse.seen_at)}
            for part, pulse in signs.pulses.items()
        },
        "data": {"ok": is_fresh or not data_within, "age_seconds": newest},
    }


@transaction.atomic
def read_signs() -> Signs:
    """No query reads observations, or grows with the record."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT clock_timestamp(), set_config('statement_timeout', %s, true)",
            [f"{PATIENCE}s"],
        )
        now = cursor.fetchone()[0]
    waiting = Delivery.objects.filter(state=Delivery.State.WAITING)
    # Monitoring knows each station's last value, but late. What came since is among the latest.
    heard = Watch.objects.filter(last_heard__lte=now).aggregate(time=Max("last_heard"))["time"]
    latest = Coverage.objects.order_by("-pk").values_list("last", flat=True)[:_LATEST_STRETCHES]
    newest = max((time for time in (heard, *latest) if time and time <= now), default=None)
    return Signs(now, waiting.aggregate(time=Min("received_at"))["time"], newest, pulses())


class _Probe:
    """Asks from a thread, since a database that hangs must not hang the answer.

    Requests that come together share one question, so they cannot use up the connections.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._answer: Future[Signs | None] | None = None

    def signs(self) -> Signs | None:
        with self._lock:
            if self._answer is None or self._answer.done():
                self._answer = Future()
                threading.Thread(target=self._ask, args=[self._answer], daemon=True).start()
            answer = self._answer
        try:
            return answer.result(PATIENCE)
        except TimeoutError:
            return None

    @staticmethod
    def _ask(answer: Future[Signs | None]) -> None:
        signs = None
        try:
            signs = read_signs()
        except Exception as error:
            logger.warning("The health check could not read the database: %s", error)
        finally:
            try:
                connection.close()
            finally:
                answer.set_result(signs)


_probe = _Probe()
