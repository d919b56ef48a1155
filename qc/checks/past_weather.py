"""Level 2, rules T5 to T9: past weather should have been reported while it happened."""

from typing import Any

import numpy as np

from qc.checks.arrays import Mask, find, take
from qc.checks.reports import Reports, among, given
from qc.checks.rules import NOTE_BY_DEFAULT, declare
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.periods import HOUR

_PAST = ("past_weather", "past_weather_2")
_HOURS = 6

# rule: (W, its name, the present weather that bears it out)
MATCHES: dict[str, tuple[int, str, tuple[int | tuple[int, int], ...]]] = {
    "T5": (4, "fog", ((10, 12), 28, (40, 49))),
    "T6": (5, "drizzle", (20, (50, 59))),
    "T7": (6, "rain", (21, (60, 69))),
    "T8": (8, "showers", ((25, 27), (80, 90))),
    "T9": (9, "a thunderstorm", (17, 29, (91, 99))),
}
_RULES = {
    code: declare(
        code,
        2,
        f"The past weather is {name}, which no report of the last six hours saw.",
        _PAST,
        {"unseen": f"The past weather is {name}, but no report of the last six hours saw any."},
        NOTE_BY_DEFAULT,
    )
    for code, (_, name, _) in MATCHES.items()
}


def check_past_weather(values: Values, usable: Mask, verdict: Verdict) -> None:
    if not any(len(values.rows(name)) for name in _PAST):
        return
    report = Reports(values, usable, {*_PAST, "present_weather", "cloud_amount"}, "")
    earlier = np.array([find(report.axis, report.axis - h * HOUR) for h in range(_HOURS + 1)])
    complete = (take(_weather_is_known(values, report), earlier[:_HOURS]) == 1).all(axis=0)
    seen = take(report.present_weather, earlier)
    for code, (past, _, present) in MATCHES.items():
        unseen = ~among(seen, *present).any(axis=0)
        for name in _PAST:
            claimed = complete & (getattr(report, name) == past)
            verdict.checked(_RULES[code], report.rows(name)[claimed])
            numbers: dict[str, Any] = {name: past}
            verdict.fail(_RULES[code], "unseen", report.rows(name)[claimed & unseen], **numbers)


def _weather_is_known(values: Values, report: Reports) -> Mask:
    """A report may leave out the weather when there is none. Its cloud shows that it was made.

    Weather that is there but missing, wrong or rejected may have been anything.
    """
    was_made = np.logical_or.reduce([report.says(name) for name in (*_PAST, "cloud_amount")])
    left_out = ~np.isin(report.axis, values.sensor_axis(values.rows("present_weather")))
    return given(report.present_weather) | (was_made & left_out)
