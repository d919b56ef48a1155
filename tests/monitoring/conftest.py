from datetime import timedelta

import pytest
from django.utils import timezone

from stations.models import Delivery
from tests.using import START, send


class Clock:
    """The present, in hours after the tests' usual start."""

    def __init__(self):
        self.now = START

    def set(self, hour):
        self.now = START + timedelta(hours=hour)

    def send(self, hour, content, **options):
        """Deliver a file at that hour."""
        self.set(hour)
        known = list(Delivery.objects.values_list("pk", flat=True))
        outcome = send(content, **options)
        assert not outcome.error
        Delivery.objects.exclude(pk__in=known).update(received_at=self.now)


@pytest.fixture
def clock(monkeypatch, db):
    clock = Clock()
    monkeypatch.setattr(timezone, "now", lambda: clock.now)
    return clock
