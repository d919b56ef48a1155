"""Tells which level each group belongs to.

Temperatures and winds are known only by their place after a level's first group, and any of them
can look like such a group, or like a section's marker: 21212 is also 21.2 °C. So this finds the
way through the report that leaves the least unexplained, and trusts a level's groups only if the
next level begins where it should.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import NamedTuple

from ingest.readers.synop.groups import is_group
from ingest.readers.temp.heads import (
    REGIONAL,
    STANDARD_LEVELS,
    START,
    WIND_MARKER,
    Head,
    Section,
    head_of,
    is_regional_marker,
    levels_between,
)

# Costs, against 2 for a group that is skipped or lacking.
_GROUP, _LEVEL_ABSENT, _LEVEL_GARBLED, _UNLIKELY, _MARKER_LOST = 2, 1, 3, 2, 9
_NONE_FOUND = ("88999", "77999")  # No tropopause; no maximum wind.
_LONGEST_GAP = 40  # groups; a few lines of a bulletin


class Placed(NamedTuple):
    head: Head
    position: int
    body: tuple[str, ...]  # the groups after the head; none if they are uncertain


class Fault(NamedTuple):
    position: int
    reason: str


class _Step(NamedTuple):
    head: Head
    position: int
    before: "_Step | None"


def place(groups: tuple[str, ...], part: str, indicator: str, faults: list[Fault]) -> list[Placed]:
    """`groups` are those after the station number, and `indicator` is the date group's last."""
    path = _cheapest_path(groups, part, indicator)
    end = _Step(Head(Section.REGIONAL, ()), len(groups), None)
    placed = []
    for step, following in pairwise([*path, end]):
        body = groups[step.position + 1 : following.position]
        if _loses_marker(step.head, following.head):
            if len(body) != 2:
                reason = "the levels start again with no 21212, so the rest was left out"
                faults.append(Fault(following.position, reason))
                placed.append(Placed(step.head, step.position, body if len(body) == 1 else ()))
                break
            faults.append(Fault(following.position - 1, f"{body[1]} was read as 21212"))
            body = body[:1]
        elif step.head.section <= Section.WINDS:
            body = _certain(step, body, following.head, part, faults)
        elif step.head.section < Section.REGIONAL and len(body) > max(step.head.sizes):
            _leave_out(body[max(step.head.sizes) :], step.position, faults)
        elif step.head == REGIONAL and _hides_levels(groups, part, indicator, step):
            reason = f"{groups[step.position]} was read as a regional section's marker, so "
            reason += f"{_quoted(body)} left out, though there may be levels there"
            faults.append(Fault(step.position, reason))
        placed.append(Placed(step.head, step.position, body))
    return placed[1:]


def _cheapest_path(groups: tuple[str, ...], part: str, indicator: str) -> list[_Step]:
    """Dijkstra's search, over the last head and the group that is tried as the next."""
    order = count()
    queue = [(0, 0, next(order), _Step(START, -1, None))]
    seen = set()
    while True:
        cost, backwards, _, step = heappop(queue)
        position = -backwards  # Of equal costs the furthest goes first: a sound report is one pass.
        if position >= len(groups):
            break
        if (state := (position, step.position, step.head)) not in seen:
            seen.add(state)
            for extra, onward, taken in _moves(groups, part, indicator, step, position):
                heappush(queue, (cost + extra, -onward, next(order), taken))
    path = [step]
    while before := path[-1].before:
        path.append(before)
    return path[::-1]


def _moves(
    groups: tuple[str, ...], part: str, indicator: str, step: _Step, position: int
) -> Iterator[tuple[int, int, _Step]]:
    """Each as its cost, the next position to try, and the last head then."""
    size, left = position - step.position - 1, len(groups) - position
    head = head_of(groups[position], part, indicator, step.head)
    if head and levels_between(step.head, head) and is_regional_marker(groups[position]):
        # Out of its turn, 55555 or 66666 is a level only if the report goes on after it.
        head = head if _goes_on(groups, part, indicator, head, position) else REGIONAL
    if head == REGIONAL:
        is_in_place = size in step.head.sizes and not _levels_resume(
            groups, part, indicator, step.head, position
        )
        yield 0 if is_in_place else left, len(groups), _Step(REGIONAL, position, step)
        if is_in_place:
            return
    elif head:
        cost = _LEVEL_ABSENT * _absent(step.head, head, part)
        cost = _MARKER_LOST if _loses_marker(step.head, head) else cost
        taken = _Step(head, position, step)
        doubt = 0
        for each in range(min(max(head.sizes) + 1, left)):
            if each and groups[position + each] in _NONE_FOUND and part in "AC":
                break
            if each and _is_unlikely(groups[position + each], head, each):
                doubt = _UNLIKELY
            lacking = max(min(head.sizes) - each, 0)
            yield cost + doubt + _GROUP * lacking, position + 1 + each, taken
    if size < _LONGEST_GAP:
        yield _GROUP, position + 1, step
        for width in (2, 3) if part in "AC" else (2,):
            yield _LEVEL_GARBLED, position + width, step
    else:
        yield _GROUP * left, len(groups), step


def _goes_on(groups: tuple[str, ...], part: str, indicator: str, head: Head, position: int) -> bool:
    """Whether the very next level, or a section of the code's own, begins where it should."""
    starts = (position + 1 + size for size in head.sizes)
    heads = (head_of(groups[at], part, indicator, head) for at in starts if at < len(groups))
    return any(
        not (_absent(head, following, part) or _loses_marker(head, following))
        for following in heads
        if following and following != REGIONAL
    )


def _levels_resume(
    groups: tuple[str, ...], part: str, indicator: str, last: Head, position: int
) -> bool:
    """Whether levels above the last follow a marker. A region's own start from the ground."""
    for at in range(position + 1, min(position + _LONGEST_GAP, len(groups))):
        head = head_of(groups[at], part, indicator, last)
        if not head or head.section > Section.WINDS or head.section == Section.MAXIMUM_WIND:
            continue
        if not _loses_marker(last, head) and _goes_on(groups, part, indicator, head, at):
            return True
    return False


def _hides_levels(groups: tuple[str, ...], part: str, indicator: str, marker: _Step) -> bool:
    last, position = marker.before.head if marker.before else START, marker.position
    is_level_too = head_of(groups[position], part, indicator, last) != REGIONAL
    return position + 1 < len(groups) and (
        is_level_too or _levels_resume(groups, part, indicator, last, position)
    )


def _ends_in_no_wind(head: Head, body: tuple[str, ...]) -> bool:
    """As when a lost line puts the launch time (8GGgg) or the shear (4vvvv) in a wind's place."""
    at = 0 if head.has_only_wind else 1
    return len(body) > at and body[at].isdigit() and "36" < body[at][:2] < "99"


def _is_unlikely(group: str, head: Head, place: int) -> bool:
    """A direction beyond north, or air that is too warm. In its place, it is still read."""
    if head.section > Section.WINDS or not (is_group(group) and group[:3].isdigit()):
        return False
    if head.section == Section.MAXIMUM_WIND and place == 2:
        return group[0] != "4"
    if head.has_only_wind or place == 2:
        return group[:2] > "36"
    return group[2] in "02468" and (group[:2] > "50" or 5 <= (head.pressure or 0) <= 300)


def _loses_marker(last: Head, head: Head) -> bool:
    return (last.section, head.section) == (Section.TEMPERATURES, Section.WINDS) and (
        head != WIND_MARKER
    )


def _absent(last: Head, head: Head, part: str) -> int:
    if head.section != Section.STANDARD:
        return levels_between(last, head)
    top = last.pressure if last.section == Section.STANDARD else None
    return sum((head.pressure or 0) < p < (top or 2000) for p in STANDARD_LEVELS[part].values())


def _certain(
    step: _Step, body: tuple[str, ...], following: Head, part: str, faults: list[Fault]
) -> tuple[str, ...]:
    head, size = step.head, max(step.head.sizes)
    where = f"at {head.pressure:g} hPa" if head.pressure else "of a level"
    # Where more levels are absent a line is lost, and the groups may be those of the last.
    is_adjacent = head.section == Section.SURFACE or _absent(head, following, part) <= 1
    is_last = following.pressure is None
    if is_last and len(body) in head.sizes and _ends_in_no_wind(head, body):
        reason = (
            f"the wind {where} is impossible and groups may be lost, so {_quoted(body)} left out"
        )
        faults.append(Fault(step.position, reason))
        return ()
    if head.section == Section.MAXIMUM_WIND and len(body) > 1 and size == 2:
        size -= is_group(body[1]) is not None and body[1][0] not in "4/"  # The shear is optional.
    elif head.section == Section.STANDARD and is_adjacent and len(body) == 3 - size:
        if remark := _against_indicator(head, body):
            if body[-1] != "/////":
                faults.append(Fault(step.position, f"{where}, {remark}"))
            return body
    elif len(body) in head.sizes and is_adjacent:
        if lack := _lacking_between(head, following):
            faults.append(Fault(step.position, f"after the groups {where}, {lack}"))
        return body
    extra = body[size:]
    if head.section == Section.MAXIMUM_WIND and len(body) == size:
        return body
    if not size or (extra and _is_whole_levels(head, extra, following, part)):
        _leave_out(extra, step.position + 1 + size, faults)
        return body[:size]
    if body:
        reason = f"groups {where} are lacking or in excess, so {_quoted(body)} left out"
    else:
        reason = f"the groups {where} are lacking"
    faults.append(Fault(step.position, reason))
    return ()


def _lacking_between(head: Head, following: Head) -> str:
    """What the order of the indicators shows to be lost, though the groups fit."""
    if head.number is not None and levels_between(head, following):
        return "the numbering skips a level"
    if (head.section, following.section) == (Section.STANDARD, Section.MAXIMUM_WIND):
        return "the tropopause's section (88) is lacking"
    return ""


def _against_indicator(head: Head, body: tuple[str, ...]) -> str:
    """How a standard level is read that has a wind which Id denies, or lacks an optional one."""
    if any(_is_unlikely(group, head, place) for place, group in enumerate(body, 1)):
        return ""
    if len(body) == 2:
        return f"{body[1]} was read as the wind, though the date group says that there is none"
    return f"{body[0]} has no wind after it, and was read as the temperature" * (1 in head.sizes)


def _is_whole_levels(head: Head, extra: tuple[str, ...], following: Head, part: str) -> bool:
    """Whether the excess is just what levels, or a section, with a garbled first group take up."""
    absent = _absent(head, following, part)
    if head.number is not None:
        if following.number is not None:
            return len(extra) == 2 * absent
        return len(extra) in (2, 3) or not is_group(extra[0])
    if following.section == Section.STANDARD:
        return len(extra) in (absent * (1 + size) for size in (*head.sizes, *following.sizes))
    return 2 <= len(extra) <= 4 or not is_group(extra[0]) or extra[0][2:] == "999"


def _leave_out(groups: tuple[str, ...], position: int, faults: list[Fault]) -> None:
    if groups:
        faults.append(Fault(position, f"{_quoted(groups)} left out, for want of a level"))


def _quoted(groups: tuple[str, ...]) -> str:
    shown = " ".join(groups[:6]) + (f" and {len(groups) - 6} more" if len(groups) > 6 else "")
    return f"{shown} {'was' if len(groups) == 1 else 'were'}"
