"""Gives each report its year and month, which the code itself leaves out."""

import re
from calendar import monthrange
from collections import defaultdict
from datetime import UTC, datetime
from functools import lru_cache
from itertools import accumulate, pairwise

from ingest.readers.base import RECEIVED, RefusedError, Source
from ingest.readers.bulletins import Bulletin, Report
from stations.periods import HOUR

Month = int  # 12 × year + month − 1, so that neighbours differ by one
Dated = int | str  # seconds since 1970, or the reason why there are none

_REMEDY = (
    "Give the month with --month YYYY-MM, or month=YYYY-MM in the API. For reports that are sent "
    f"as they are made, give {RECEIVED} as the month."
)
_MONTH = re.compile(r"((?:1[89]|2\d)\d\d)-(0?[1-9]|1[0-2])", re.ASCII)
_DATE_GROUP = re.compile(r"(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])[\d/]", re.ASCII)
_NAME_STAMP = re.compile(r"_C_[A-Z]{4}_(\d{12})\d\d(?!\d)", re.ASCII | re.IGNORECASE)
_HALF_MONTH = 15
_LONGEST_GAP = 3  # days without reports across which a month's end is still recognised


def date_reports(reports: list[Report], source: Source, notices: list[str]) -> list[Dated]:
    is_live = source.options.month == RECEIVED
    given = None if is_live else _given_month(source.options.month)
    named = _NAME_STAMP.search(source.name)
    sent = _stamp_time(named[1]) if named else None
    if is_live and sent is None:
        sent = int(source.received.timestamp())
    faults = [_opening_fault(report.bulletin) for report in reports]
    sound = [report for report, fault in zip(reports, faults, strict=True) if not fault]
    times = iter(_date(sound, sent, given, notices) if sound else ())
    return [fault or next(times) for fault in faults]


def _given_month(text: str) -> Month | None:
    if not text.strip():
        return None
    match = _MONTH.fullmatch(text.strip())
    if not match:
        raise RefusedError(f"{text!r} is not a year and month such as 2024-03. {_REMEDY}")
    return int(match[1]) * 12 + int(match[2]) - 1


def _opening_fault(bulletin: Bulletin) -> str:
    group = bulletin.date_group
    if not bulletin.code:
        return "no AAXX line, nor TTAA or the like, gives this report's day and hour"
    if not _DATE_GROUP.fullmatch(bulletin.day_and_hour + group[4:]):
        return f"{group} after {bulletin.code} is not a day, an hour and a wind indicator"
    return ""


def _date(
    reports: list[Report], sent: int | None, given: Month | None, notices: list[str]
) -> list[Dated]:
    if unlike := sum(_differs_from_heading(report.bulletin) for report in reports):
        notices.append(
            "Reports whose bulletin heading gives another day or hour, "
            f"dated by their own AAXX line or date group: {unlike:,}."
        )
    own = _own_dates(reports, sent)
    stated = {_month_of(time) for time in own if isinstance(time, int)}
    if given is None:
        if all(time is None for time in own):
            raise RefusedError(
                "SYNOP and TEMP reports carry only the day and hour, and neither this file nor its "
                f"name gives a full date. {_REMEDY}"
            )
        undated = "the line has no full date, unlike others in the file: give --month YYYY-MM"
        return [undated if time is None else time for time in own]

    if stated - {given}:
        months = " and ".join(map(_label, sorted(stated)))
        used = "The file's own dates were" if given in stated else f"{_label(given)} was"
        notices.append(
            f"The month given is {_label(given)}, but the file or its name dates reports in "
            f"{months}. {used} used."
        )
        if given not in stated:
            own = [None] * len(reports)
    rest = [report for report, time in zip(reports, own, strict=True) if time is None]
    times = map(_time, _months(rest, given, notices), (r.bulletin.day_and_hour for r in rest))
    return [next(times) if time is None else time for time in own]


def _differs_from_heading(bulletin: Bulletin) -> bool:
    return bool(bulletin.heading_time) and bulletin.heading_time[:4] != bulletin.day_and_hour


def _own_dates(reports: list[Report], sent: int | None) -> list[Dated | None]:
    times: list[Dated | None] = []
    for report in reports:
        bulletin = report.bulletin
        stamp, group = bulletin.stamp, bulletin.day_and_hour
        if stamp:
            time = _close_to(_stamp_time(stamp), group)
            fault = f"the date {stamp} disagrees with {bulletin.code} {bulletin.date_group}"
            times.append(fault if time is None else time)
        else:
            times.append(None if sent is None else _last_before(sent, group))
    return times


def _stamp_time(stamp: str) -> int | None:
    try:
        moment = datetime.strptime(stamp, "%Y%m%d%H%M").replace(tzinfo=UTC)
    except ValueError:
        return None
    return int(moment.timestamp()) if _MONTH.fullmatch(f"{moment:%Y-%m}") else None


def _close_to(moment: int | None, day_and_hour: str) -> int | None:
    """Reports are made, and often sent, some minutes before their nominal hour."""
    if moment is None:
        return None
    for month in (_month_of(moment), _month_of(moment + HOUR)):
        time = _time(month, day_and_hour)
        if isinstance(time, int) and abs(time - moment) < HOUR:
            return time
    return None


def _last_before(sent: int, day_and_hour: str) -> Dated:
    is_later_day = int(day_and_hour[:2]) > datetime.fromtimestamp(sent, UTC).day
    return _close_to(sent, day_and_hour) or _time(_month_of(sent) - is_later_day, day_and_hour)


def _months(reports: list[Report], given: Month, notices: list[str]) -> list[Month]:
    """The given month for all, unless the reports plainly run on over a month's end."""
    days = [int(report.bulletin.day_and_hour[:2]) for report in reports]
    steps = [(a - b > _HALF_MONTH) - (b - a > _HALF_MONTH) for a, b in pairwise(days)]
    if not any(steps):
        return [given] * len(reports)
    offsets = list(accumulate(steps, initial=0))
    if _is_one_timeline(reports, days, offsets):
        for named in _likely_named(days, offsets):
            months = [given + offset - named for offset in offsets]
            if _crossings_are_short(days, months):
                notices += _moved_notices(reports, months, given)
                return months
    first = next(index for index, step in enumerate(steps) if step)
    notices.append(
        f"The day jumps from {days[first]} to {days[first + 1]} at line {reports[first + 1].line}. "
        f"Every report was dated in {_label(given)}: if some belong to another month, "
        "split the file and give each part its month."
    )
    return [given] * len(reports)


def _is_one_timeline(reports: list[Report], days: list[int], offsets: list[int]) -> bool:
    """False for a month that starts again, for another station or as a second copy."""
    stations: dict[int, set[str]] = defaultdict(set)
    seen: dict[tuple[str, tuple[str, ...]], int] = {}
    for report, offset in zip(reports, offsets, strict=True):
        stations[offset].add(report.groups[0])
        if seen.setdefault((report.bulletin.date_group, report.groups), offset) != offset:
            return False
    share_stations = all(stations[a] & stations[b] for a, b in pairwise(sorted(stations)))
    goes_forward = any(b > a for a, b in pairwise(offsets))
    is_newest_first = any(0 < a - b <= _HALF_MONTH for a, b in pairwise(days))
    return share_stations and (goes_forward or is_newest_first)


def _likely_named(days: list[int], offsets: list[int]) -> list[int]:
    """Which stretch the given month means: the earliest to fill half a month, else the earliest."""
    covered: dict[int, set[int]] = defaultdict(set)
    for day, offset in zip(days, offsets, strict=True):
        covered[offset].add(day)
    full = [offset for offset in sorted(covered) if len(covered[offset]) > _HALF_MONTH]
    return full[:1] or sorted(covered)[:2]


def _crossings_are_short(days: list[int], months: list[Month]) -> bool:
    for pair in pairwise(zip(months, days, strict=True)):
        (earlier, last_day), (later, first_day) = sorted(pair)
        if (
            earlier != later
            and not 0 <= _length(earlier) - last_day <= _LONGEST_GAP + 1 - first_day
        ):
            return False
    return True


def _moved_notices(reports: list[Report], months: list[Month], given: Month) -> list[str]:
    lines: dict[Month, list[int]] = defaultdict(list)
    for report, month in zip(reports, months, strict=True):
        lines[month].append(report.line)
    return [
        f"The file runs over a month's end. Reports dated in {_label(month)} instead of "
        f"{_label(given)}: {len(moved):,}, the first at line {moved[0]}."
        for month, moved in lines.items()
        if month != given
    ]


@lru_cache(maxsize=4096)
def _time(month: Month, day_and_hour: str) -> Dated:
    day, hour = int(day_and_hour[:2]), int(day_and_hour[2:4])
    if day > _length(month):
        return f"{_label(month)} has no day {day}"
    return int(datetime(month // 12, month % 12 + 1, day, hour, tzinfo=UTC).timestamp())


def _month_of(time: int) -> Month:
    moment = datetime.fromtimestamp(time, UTC)
    return moment.year * 12 + moment.month - 1


def _length(month: Month) -> int:
    return monthrange(month // 12, month % 12 + 1)[1]


def _label(month: Month) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"
