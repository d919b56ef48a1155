"""How the record tells the apps above it what happened.

Each is sent inside the transaction that made the change, so a receiver's notes of work to do
are committed with it, or not at all.
"""

from datetime import datetime
from typing import NamedTuple

from django.dispatch import Signal


class Stretch(NamedTuple):
    series_id: int
    first: datetime
    last: datetime


# stretches: list[Stretch] in which values were added or replaced.
values_stored = Signal()
# stretches: list[Stretch] in which stored values became usable, or stopped being so.
usability_changed = Signal()
# series: list[Series] that have just been created.
series_begun = Signal()
# stretches: list[Stretch] in which a person decided values, or undid a decision.
values_reviewed = Signal()
# station: Station, whose position or heights are about to be edited, and then have been.
site_changing = Signal()
site_changed = Signal()
