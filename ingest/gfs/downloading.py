"""Fetching the runs that are due. Steps are kept as they come, and delivered together."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from importlib.util import find_spec

from django.db import transaction
from django.utils import timezone

from ingest.deliveries import process, receive
from ingest.gfs import nomads
from ingest.models import GfsDownload, GfsRun
from ingest.positions import places_of
from ingest.readers.base import Options, Place
from ingest.readers.grib.reader import INSTALL
from stations import bulk
from stations.models import Station

State = GfsRun.State
_FIRST_STEPS = timedelta(hours=3, minutes=30)  # after its time, a run begins to appear
_OVERDUE = timedelta(hours=8)  # by when it is long complete
_SURELY_KEPT = timedelta(days=7)
_FIRST_WAIT, _LONGEST_WAIT, _LONGEST_SERVER_WAIT = (timedelta(minutes=m) for m in (5, 360, 60))
_ABSENT_IN_A_ROW = 3
_LARGEST_DELIVERY = 200 * 2**20


@dataclass
class Turn:
    """One round of downloading. The caller makes sure that there is no other at the same time."""

    most_requests: float = float("inf")
    is_by_hand: bool = False  # Then waits that follow failures are cut short.
    tell: Callable[[str], None] = lambda _: None
    errors: list[str] = field(default_factory=list)

    def take(self, downloads: Iterable[GfsDownload]) -> None:
        for download in downloads:
            _plan(download)
            if self.is_by_hand or download.retry_at <= timezone.now():
                self._download(download)

    def _download(self, download: GfsDownload) -> None:
        error, failures = "", 0
        runs = download.runs.filter(state__in=GfsRun.UNFINISHED).order_by("-issued")
        if not find_spec("eccodes"):
            error = INSTALL
        elif not (box := box_of(download)):
            error = "No open station of this download has a position."
        else:
            try:
                for run in runs if self.is_by_hand else runs.filter(retry_at__lte=timezone.now()):
                    self._fetch(run, box)
            except nomads.ServerError as trouble:
                error, failures = str(trouble), download.failures + 1
        wait = _backed_off(failures, _LONGEST_SERVER_WAIT) if failures else timedelta()
        GfsDownload.objects.filter(pk=download.pk).update(
            error=error, failures=failures, retry_at=timezone.now() + wait
        )
        if error:
            self.errors.append(f"{download}: {error}")

    def _fetch(self, run: GfsRun, box: nomads.Box) -> None:
        is_overdue = timezone.now() - run.issued > _OVERDUE
        reason, in_a_row = "", 0
        for lead in run.lacking():
            if self.most_requests <= 0:
                if not reason:
                    return
                break
            try:
                self._step(run, lead, box)
                in_a_row = 0
            except nomads.StepError as trouble:
                reason, in_a_row = reason or f"Step +{lead} h {trouble}.", in_a_row + 1
                if not is_overdue or in_a_row == _ABSENT_IN_A_ROW:  # Steps appear in order.
                    break
            except nomads.ServerError as trouble:
                self._conclude(run, str(trouble), is_overdue, may_deliver=run.failures > 1)
                raise
        self._conclude(run, reason, is_overdue)

    def _step(self, run: GfsRun, lead: int, box: nomads.Box) -> None:
        download = run.download
        self.most_requests -= 1
        try:
            address = nomads.step_address(download.address, run.issued, lead, box)
            content = nomads.fetch(address, run.issued, timezone.now() - run.issued > _SURELY_KEPT)
            with transaction.atomic():
                run.steps.create(lead=lead, content=content)
                if run.state == State.WAITING:
                    run.state = State.FETCHING
                    run.save(update_fields=["state"])
        finally:  # Also after the last, since another turn may follow at once.
            time.sleep(nomads.pause_for(download.address, download.pause))

    def _conclude(
        self, run: GfsRun, reason: str, is_overdue: bool, may_deliver: bool = True
    ) -> None:
        run.reason = reason
        run.failures += bool(reason) and is_overdue
        run.retry_at = timezone.now() + _backed_off(run.failures, _LONGEST_WAIT)
        if not reason or (is_overdue and may_deliver):
            _deliver(run)
        run.save()
        self.tell(f"{run}: {run.get_state_display()}. {run.reason}".strip())
        if run.state == State.FAILED:
            self.errors.append(f"{run}: {run.reason}")


def box_of(download: GfsDownload) -> nomads.Box | None:
    stations = download.network.stations.all() if download.network else Station.objects.all()
    return _box(download, places_of(stations))


def boxes_of(downloads: Iterable[GfsDownload]) -> list[nomads.Box | None]:
    """Reads the stations once for them all."""
    places = places_of(Station.objects.all())
    networks = dict(Station.objects.values_list("code", "network"))
    return [
        _box(each, [at for at in places if each.network_id in (None, networks.get(at.station))])
        for each in downloads
    ]


def _box(download: GfsDownload, places: list[Place]) -> nomads.Box | None:
    since = bulk.to_seconds(timezone.now() - timedelta(days=download.days_back))
    places = [place for place in places if place.last > since]
    latitudes, longitudes = [p.latitude for p in places], [p.longitude for p in places]
    return nomads.box_around(latitudes, longitudes, download.margin) if places else None


def _backed_off(failures: int, longest: timedelta) -> timedelta:
    return min(_FIRST_WAIT * 2 ** min(failures, 10), longest)


def _plan(download: GfsDownload) -> None:
    """Note the runs that should exist by now, and give up those that are too old."""
    latest = timezone.now() - _FIRST_STEPS
    oldest = latest - timedelta(days=download.days_back)
    midnight = latest.replace(hour=0, minute=0, second=0, microsecond=0)
    times: list[datetime] = [
        midnight + timedelta(days=-days, hours=hour)
        for days in range(download.days_back + 1)
        for hour in download.hours
    ]
    leads = nomads.leads(download.last_lead, download.step)
    GfsRun.objects.bulk_create(
        (GfsRun(download=download, issued=t, leads=leads) for t in times if oldest < t <= latest),
        ignore_conflicts=True,
    )
    for run in download.runs.filter(state__in=GfsRun.UNFINISHED, issued__lte=oldest):
        _deliver(run)
        if run.state in GfsRun.UNFINISHED:
            cause = run.reason or download.error
            run.state = State.GIVEN_UP
            run.reason = f"Still incomplete after {download.days_back} days. {cause}".strip()
        run.save()


def _deliver(run: GfsRun) -> None:
    """Corrections made live are never rewritten, so filters must see these steps all at once."""
    download, errors = run.download, []
    options = Options(model=download.model, interpolation=download.interpolation)
    with transaction.atomic():
        waiting = list(run.steps.filter(delivery=None).order_by("lead"))
        while waiting:
            count = max(_LARGEST_DELIVERY // max(len(step.content) for step in waiting), 1)
            steps, waiting = waiting[:count], waiting[count:]
            name = f"gfs.{run.issued:%Y%m%d.t%H}z.f{steps[0].lead:03}-f{steps[-1].lead:03}.grib2"
            content = b"".join(step.content for step in steps)
            delivery = receive(content, name, options, f"GFS download {download}")
            if error := process(delivery).error:
                errors.append(f"Delivery {delivery.pk} was not stored. {error}")
            run.steps.filter(pk__in=[s.pk for s in steps]).update(delivery=delivery, content=b"")
        if errors:
            run.state, run.reason = State.FAILED, errors[0]
        elif run.steps.exists():
            run.state = State.PARTIAL if run.lacking() else State.COMPLETE
        run.save()
