"""Level 3 on the installation's series."""

import numpy as np

from qc.checks.arrays import Integers, Mask
from qc.checks.rules import ByProfile, declare, setting
from qc.checks.spatial import (
    DEFAULT_TEMPERATURE,
    IDEAM_TEMPERATURE,
    SpatialFailure,
    SpatialSettings,
    check_spatial,
)
from qc.checks.step_causes import with_rain
from qc.checks.steps import has_steps
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.flags import Flag
from stations.periods import DAY, HOUR, period_seconds

_TEMPERATURE = ByProfile(ideam=IDEAM_TEMPERATURE, default=DEFAULT_TEMPERATURE)
SETTINGS = dict.fromkeys(
    ("air_temperature", "air_temperature_max", "air_temperature_min"), _TEMPERATURE
)
SHOWER_COOLING, SHOWER_LASTS = 6, 2 * HOUR  # K, seconds

_MISS = "{value:u} is {miss:u} from the {expected:u} that "
_TOLERANCE = " The tolerance is {tolerance:u}."
_USED = _TOLERANCE + " Neighbours: {neighbours}."
_RULES = {
    "S1": declare(
        "S1",
        3,
        "The value is far from its first guess.",
        SETTINGS,
        {
            "history": _MISS + "is usual here at this hour." + _TOLERANCE,
            "elevation": _MISS + "its neighbours suggest for this elevation." + _USED,
        },
    ),
    "S2": declare(
        "S2",
        3,
        "The value disagrees with most of its buddies.",
        SETTINGS,
        {"neighbours": _MISS + "its closest neighbours suggest." + _USED},
    ),
    "S3": declare(
        "S3",
        3,
        "The value is far from its interpolation.",
        SETTINGS,
        {"neighbours": _MISS + "interpolation gives." + _USED},
    ),
}
for _code in ("S2", "S3"):
    declare(
        _code,
        3,
        "",
        (),
        {"rain": _MISS + "was expected, but it had just rained here." + _TOLERANCE},
    )


def settings_for(variable: str, period: str, profile: str) -> SpatialSettings | None:
    """None where level 3 does not apply: it judges values of a day or less."""
    if variable not in SETTINGS or period_seconds(period) > DAY:
        return None
    chosen: SpatialSettings = setting(SETTINGS[variable], profile)
    return chosen.for_period(period_seconds(period))


def spatial_reach(profile: str) -> int:
    """Seconds either side of a value within which other values can change its level 3."""
    return max(setting(s, profile).for_period(DAY).reach for s in SETTINGS.values())


def check_neighbours(
    values: Values, usable: Mask, trusted: Mask, wanted: Mask, verdict: Verdict
) -> Mask:
    """Says which values were judged without any neighbour."""
    profile, isolated = values.profile.base, np.zeros(len(values), bool)
    for variable, period in values.measures():
        settings = settings_for(variable, period, profile)
        if settings is None:
            continue
        rows = values.rows(variable, period, neighbours=True)
        rows = rows[~np.isnan(values.value[rows])]
        if not wanted[rows].any():
            continue
        measure = values.geography.measure(variable, period)
        result = check_spatial(
            measure.places,
            measure.place_of(values.series[rows], values.site[rows]),
            values.time[rows],
            values.value[rows],
            trusted[rows],
            settings,
            wanted=wanted[rows],
            accepted=values.decision[rows] == Flag.GOOD,
        )
        verdict.checked(_RULES["S1"], rows[result.flag > 0])
        isolated[rows] = result.isolated & wanted[rows]
        codes = values.geography.series["code"].to_numpy()[measure.series]
        showers = np.zeros(len(result.failures), bool)
        if (profile, variable) == ("default", "air_temperature") and has_steps(period):
            showers = _are_showers(values, usable, rows, result.failures)
        for failure, is_shower in zip(result.failures, showers, strict=True):
            row, expected = rows[[failure.row]], round(failure.estimate, 1)
            verdict.fail(
                _RULES[failure.rule],
                "rain" if is_shower else failure.basis,
                row,
                Flag.PROBABLY_GOOD if is_shower else failure.flag,
                expected,
                value=values.value[row],
                expected=expected,
                miss=abs(values.value[row] - expected),
                tolerance=round(failure.tolerance, 1),
                neighbours=", ".join(dict.fromkeys(codes[list(failure.neighbours)])),
            )
    return isolated


def _are_showers(
    values: Values, usable: Mask, rows: Integers, failures: list[SpatialFailure]
) -> Mask:
    """Whether each failure is of a value no colder than the station's own rain can make it."""
    failed = rows[[failure.row for failure in failures]]
    cooling = np.array([failure.estimate for failure in failures]) - values.value[failed]
    rained = with_rain(values, usable, failed, values.time[failed] - SHOWER_LASTS)
    by_neighbours = np.array([failure.rule != "S1" for failure in failures], bool)
    return by_neighbours & rained & (cooling > 0) & (cooling <= SHOWER_COOLING)
