"""Bringing basins' forecasts up to date from their stored states."""

import hashlib
import logging
from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from django.db import OperationalError, connection, transaction
from django.db.models import Exists, Min, OuterRef, QuerySet
from django.db.models.signals import pre_delete
from django.dispatch import receiver
from django.utils import timezone

from forecasting.floods import alerts, tables
from forecasting.floods.inputs import LONGEST_SILENCE, Inputs, Sources
from forecasting.models import Basin, BasinChange, BasinState
from forecasting.science import packing
from forecasting.science.floods import forecaster
from forecasting.states import worth_keeping
from stations import bulk

logger = logging.getLogger(__name__)
_RUNNING = 0x464C4F57  # Advisory locks, one for each basin.
_STEPS_AT_ONCE = 10_000
_REPORTED = ["version", "signature", "last_step", "learnt", "quantiles", "failure"]


class Result(NamedTuple):
    basin: Basin
    steps: int


def basins_due() -> list[Basin]:
    """Those with new data, and those whose next step may have waited long enough for it."""
    now = timezone.now()
    noted = Exists(BasinChange.objects.filter(basin=OuterRef("pk")))

    def is_waiting(basin: Basin) -> bool:
        step = timedelta(seconds=basin.step_seconds)
        longest = timedelta(seconds=LONGEST_SILENCE) + 2 * step
        return basin.last_step is not None and step <= now - basin.last_step <= longest

    return [
        basin
        for basin in Basin.objects.annotate(is_noted=noted)
        if basin.is_noted
        or (not basin.failure and (basin.version != forecaster.VERSION or is_waiting(basin)))
    ]


def forecast(basins: QuerySet[Basin] | list[Basin]) -> Iterator[Result]:
    """One that fails stops no other. Two runs of one basin take turns."""
    for basin in basins:
        with transaction.atomic():
            take_turn(basin)
            fresh = Basin.objects.filter(pk=basin.pk).first()
            result = fresh and _attempt(fresh)
        if result:
            yield result


@receiver(pre_delete, sender=Basin)
def take_turn(instance: Basin, **_: Any) -> None:
    """Until the transaction ends. So a deletion waits for a run, and leaves none of its rows."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_RUNNING, instance.pk])


def _attempt(basin: Basin) -> Result:
    # Notes are taken before any data is read, so whatever is stored meanwhile has one that stays.
    ids = list(BasinChange.objects.filter(basin=basin).values_list("pk", flat=True))
    notes = BasinChange.objects.filter(pk__in=ids)
    since = notes.aggregate(since=Min("since"))["since"]
    notes.delete()
    try:
        with transaction.atomic():
            states = basin.states.all()
            if since:
                states.filter(time__gte=since).delete()
            steps = _advance(basin)
            alerts.review_levels(basin)
    except OperationalError:
        raise
    except Exception as error:
        logger.exception("The basin %s failed", basin)
        basin.refresh_from_db()
        basin.failure, basin.signature, steps = f"{type(error).__name__}: {error}", "", 0
    basin.save(update_fields=_REPORTED)
    return Result(basin, steps)


def _advance(basin: Basin) -> int:
    sources, setup, now = Sources(basin), setup_of(basin), bulk.to_seconds(timezone.now())
    signature, last = _signature(sources, setup), sources.last_step(now)
    if signature != basin.signature or last is None:
        basin.states.all().delete()
    else:
        basin.states.filter(time__gt=bulk.to_datetime(last)).delete()
    stored = basin.states.order_by("time").last()
    state = packing.unpack(bytes(stored.content)) if stored else forecaster.start(setup)
    after = bulk.to_seconds(stored.time) if stored else None
    live = tables.clear(basin, after)
    inputs = None if last is None else sources.read(after, last)
    if inputs is not None:
        _run(basin, setup, state, inputs, live, now)

    basin.version, basin.signature, basin.failure = forecaster.VERSION, signature, ""
    latest = basin.states.order_by("time").values_list("time", flat=True).last()
    if inputs is not None or latest != basin.last_step:
        basin.last_step = latest
        basin.learnt = forecaster.learnt(setup, state) if latest else {}
        basin.quantiles = _quantiles(setup, state) if latest else {}
    return 0 if inputs is None else len(inputs.ends)


def _run(
    basin: Basin,
    setup: forecaster.Setup,
    state: forecaster.State,
    inputs: Inputs,
    live: tables.Keys,
    now: int,
) -> None:
    earlier = map(bulk.to_seconds, basin.states.values_list("time", flat=True))
    kept = worth_keeping([*earlier, *inputs.ends.tolist()])
    basin.states.exclude(time__in=map(bulk.to_datetime, kept)).delete()
    steps_before = tables.steps_stored(basin, forecaster.WARM_UP)
    is_stop = np.isin(inputs.ends, list(kept))
    is_stop[_STEPS_AT_ONCE::_STEPS_AT_ONCE] = True
    start = 0
    for stop in (np.flatnonzero(is_stop) + 1).tolist():
        part = Inputs(*(column[start:stop] for column in inputs))  # type: ignore[arg-type]
        output = forecaster.run(setup, state, part.flow, part.rain)
        tables.write(basin, part, output, forecaster.WARM_UP - steps_before - start, live, now)
        if (time := int(part.ends[-1])) in kept:
            content = packing.pack(state)
            BasinState.objects.create(basin=basin, time=bulk.to_datetime(time), content=content)
        start = stop


def setup_of(basin: Basin) -> forecaster.Setup:
    phi = None if basin.phi_a is None or basin.phi_b is None else (basin.phi_a, basin.phi_b)
    noise = str(basin.process_noise)
    return forecaster.Setup(basin.step_seconds, tuple(basin.leads), basin.area, noise, phi)


def _signature(sources: Sources, setup: forecaster.Setup) -> str:
    """When this changes, no stored state holds."""
    basin = sources.basin
    reads = basin.outlet_id, basin.origin, basin.outline, str(basin.when_gauge_missing)
    made_of = forecaster.VERSION, setup, reads, sources.weigher.signature()
    return hashlib.sha256(repr(made_of).encode()).hexdigest()[:32]


def _quantiles(setup: forecaster.Setup, state: forecaster.State) -> dict[str, list]:
    return {
        "probabilities": np.asarray(forecaster.PROBABILITIES).tolist(),
        "leads": list(setup.leads),
        "flows": forecaster.quantiles(setup, state).round(tables.DECIMALS).tolist(),
    }
