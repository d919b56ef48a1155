"""Which BUFR messages are read, and the nominal hour that their SYNOP or TEMP would have."""

from collections.abc import Sequence
from time import gmtime, strftime

from ingest.readers.descriptors import Message, Subset
from stations.periods import HOUR

SURFACE, SOUNDINGS = 0, 2
_CATEGORIES = {
    1: "reports from ships or buoys",
    4: "reports from aircraft",
    6: "radar data",
    31: "oceanographic data",
    **dict.fromkeys((3, 5, 12, 21, 24, 101), "satellite data"),
}
# What else the two categories hold: its international subcategories, and its templates
_OTHERS: dict[int, dict[str, tuple[Sequence[int], Sequence[int]]]] = {
    SURFACE: {
        "reports from mobile stations": ((3, 4, 5), (307090,)),
        "aerodrome reports": ((10, 11), (307011, 307021, 307051, 307056)),
        "climate summaries": ((20, 21), range(307071, 307079)),
    },
    SOUNDINGS: {
        "PILOT reports": ((1, 2, 3), (309050, 309051)),
        "soundings from ships or mobile stations": ((5, 6), ()),
        "a sonde's descent": ((7, 14, 15, 16), (309053, 309056)),
        "profiles by radar or aircraft": ((10, 11, 20), ()),
        "climate summaries": ((25, 26), (309054,)),
    },
}
_SYNOP_TEMPLATES = {*range(307001, 307010), *range(307079, 307087), 307182}
_LAUNCH_TIME = (8021, 18)


def unread_kind(message: Message) -> str:
    """Empty for a message that is read."""
    if message.category not in _OTHERS:
        return _CATEGORIES.get(message.category, f"data of category {message.category}")
    for kind, (subcategories, templates) in _OTHERS[message.category].items():
        if message.subcategory in subcategories or not {*templates}.isdisjoint(message.templates):
            return kind
    return ""


def synoptic_time(time: int, message: Message, heading_time: str) -> int:
    """Some services observe at 11:50 for 12:00, and name the hour in the header or heading."""
    hour = time + -time % HOUR
    is_named = _day_and_time(hour) in (message.day_and_time, heading_time)
    is_synop = not _SYNOP_TEMPLATES.isdisjoint(message.templates)
    return hour if is_synop and is_named and hour - time <= HOUR / 4 else time


def ascent_time(launch: int, subset: Subset, heading_time: str) -> int:
    if launch % HOUR == 0 and _LAUNCH_TIME not in subset:
        return launch  # Older templates give the nominal hour itself.
    for hour in range(launch - launch % HOUR - HOUR, launch + 2 * HOUR + 1, HOUR):
        if hour % (3 * HOUR) == 0 and _day_and_time(hour) == heading_time:
            return hour
    main = (launch + 3 * HOUR) // (6 * HOUR) * 6 * HOUR
    if -1.5 * HOUR <= launch - main <= HOUR:
        return main
    return (launch + 3 * HOUR // 4 - 1) // HOUR * HOUR


def _day_and_time(time: int) -> str:
    return strftime("%d%H%M", gmtime(time))
