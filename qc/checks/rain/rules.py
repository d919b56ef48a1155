"""The rain rules. Amounts are compared by their square roots, so tolerances are in √mm."""

from qc.checks.rain.gauges import RAIN
from qc.checks.rules import Rule, declare


def _declare(code: str, summary: str, **wordings: str) -> Rule:
    named = {name: text + " Neighbours: {neighbours}." for name, text in wordings.items()}
    return declare(code, 3, summary, RAIN[:1], named)


_BY_DISTANCE = "what is added to it for each 10 km to the neighbours, in √mm"

EXCESS = _declare(
    "P1",
    "The day's rain is far beyond all its neighbours'.",
    excess="{value:u} is far beyond its neighbours: the wettest may have had {most:u} of that "
    "storm. A local shower could explain {limit:u}.",
)
EXCESS_MARGIN = EXCESS.threshold("margin", "the room above the wettest neighbour, in √mm", 6)
EXCESS_PER_KM = EXCESS.threshold("per_10km", _BY_DISTANCE, 0.8)

FALSE_ZERO = _declare(
    "P2",
    "No rain was reported while all around had much.",
    zero="No rain was reported, but its neighbours had about {expected:u}, and nearly all of "
    "them {least:u} or more.",
)
ZERO_MARGIN = FALSE_ZERO.threshold("margin", "the most that can pass a gauge by, in √mm", 2.5)
ZERO_PER_KM = FALSE_ZERO.threshold("per_10km", _BY_DISTANCE, 0.5)

ACCUMULATED = _declare(
    "P3",
    "The total holds the rain of several days.",
    total="{value:u} looks like the rain of {days} days: the gauge reported none on the days "
    "before, when its neighbours had about {missed:u}. On this day they had about {expected:u}.",
    unread="The gauge seems not to have been read: its neighbours had about {expected:u}, and it "
    "reported {total:u} at {read_at:t}.",
)
MISSED_MARGIN = ACCUMULATED.threshold("margin", "the least rain on the unread days, in √mm", 2.5)
MISSED_PER_KM = ACCUMULATED.threshold("per_10km", _BY_DISTANCE, 0.4)

WRONG_DAY = _declare(
    "P4",
    "The rain was put on the wrong day.",
    moved="{value:u} seems to belong to the day {side}, when the gauge reported almost none and "
    "its neighbours about {missed:u}. On this day they had about {expected:u}.",
    left="Its neighbours had about {expected:u}, and the gauge's {total:u} at {read_at:t} seems "
    "to belong here.",
    habit="{value:u} may belong to the day {side}: for weeks, this gauge's rain has matched its "
    "neighbours' of the day {side}. On this day they had about {expected:u}.",
)
MOVED_MARGIN = WRONG_DAY.threshold("margin", "the least rain that is missed, in √mm", 2.5)
MOVED_PER_KM = WRONG_DAY.threshold("per_10km", _BY_DISTANCE, 0.4)
