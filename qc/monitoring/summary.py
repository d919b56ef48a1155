"""The state of the network, in a few lines."""

from collections.abc import Iterator
from datetime import date

from qc.checks.rules import RULES
from qc.models import MonitoredStation, MonthDifference, State, Watch
from qc.monitoring import overview

_FEW = 5


def summary_lines(month: date) -> Iterator[str]:
    states = overview.state_counts()
    counts = (f"{state.label} {states[state]:,}" for state in State if states[state])
    yield f"Stations: {states.total():,} ({', '.join(counts)})."
    yield from _section(
        "Silent stations",
        [
            f"{watch.station}: last heard {watch.last_heard:%Y-%m-%d %H:%M} UTC"
            + ("" if watch.is_live else f"; its network's record runs to {watch.as_of:%Y-%m-%d}")
            for watch in overview.silent_stations()
        ],
    )
    sensors = overview.silent_sensors()
    yield from _section(
        "Silent sensors",
        [
            f"{feed.station.code} {feed}: last heard {feed.last:%Y-%m-%d %H:%M} UTC"
            for feed in sensors
        ],
    )
    unheard = Watch.objects.filter(state=State.NEVER_HEARD).order_by("station__code")
    if codes := list(unheard.values_list("station__code", flat=True)):
        yield f"Never heard: {', '.join(codes[:_FEW])}{'...' if len(codes) > _FEW else '.'}"
    yield from _month(month)
    if MonthDifference.objects.exists():
        yield from _section("Open drifts and jumps", [str(each) for each in overview.open_events()])
    else:
        yield "Drifts and jumps were not looked for: that takes 3 neighbours and 14 days."


def _month(month: date) -> Iterator[str]:
    counts = overview.network_counts(month)
    came = (
        f"{counts.received:,} of {counts.expected:,} expected values came ({counts.completeness})"
        if counts.expected
        else f"{counts.stored:,} values or ascents came, with no rhythm to count them against"
    )
    yield f"{month:%Y-%m}: {came}. Late: {counts.late:,}. Flagged: {counts.flagged:,}."
    stations = overview.with_counts(MonitoredStation.objects.all(), month)
    if worst := stations.filter(completeness__lt=1).order_by("completeness", "code")[:_FEW]:
        shares = (f"{each.code} {overview.share(each.received, each.expected)}" for each in worst)
        yield f"  Least complete: {', '.join(shares)}."
    if rules := overview.frequent_rules(month):
        yield "Most frequent rules:"
    for code, count in rules[:_FEW]:
        yield f"  {code:<4}{count:>7,}  {RULES[code].summary if code in RULES else ''}"


def _section(title: str, lines: list[str]) -> Iterator[str]:
    yield f"{title}: {len(lines):,}." if lines else f"{title}: none."
    yield from (f"  {line}" for line in lines[:_FEW])
    if len(lines) > _FEW:
        yield f"  ...and {len(lines) - _FEW:,} more, in the admin."
