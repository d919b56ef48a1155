"""Level 2, rule I41: the humidity must follow from the temperature and the dew point."""

import numpy as np

from qc.checks.arrays import Floats, Mask, exceeds
from qc.checks.reports import Reports, given
from qc.checks.rules import ONLY_BY_DEFAULT, declare
from qc.checks.steps import has_steps
from qc.checks.values import Values
from qc.checks.verdict import Verdict

RH, T, TD = "relative_humidity", "air_temperature", "dew_point"
WATER, ICE = (17.62, 243.12), (22.46, 272.62)  # Magnus' constants: a, and b in °C

HUMIDITY = declare(
    "I41",
    2,
    "The humidity disagrees with the temperature and the dew point.",
    (RH, T, TD),
    {
        "disagrees": "A temperature of {temperature} °C and a dew point of {dew} °C give a "
        "humidity of {implied}%, but {humidity}% was reported."
    },
    ONLY_BY_DEFAULT,
)
ALLOWANCE = HUMIDITY.threshold("allowance", "by more than this, in % of humidity", 7)


def _log_saturation(celsius: Floats, over: tuple[float, float] = WATER) -> Floats:
    """ln(e / 6.112 hPa) = a t / (b + t)."""
    a, b = over
    celsius = np.clip(celsius, -150, 150)  # An accepted value can be anything.
    return a * celsius / (b + celsius)


def _saturating(log_pressure: Floats) -> Floats:
    a, b = WATER
    return b * log_pressure / (a - log_pressure)


def _over_either(celsius: Floats) -> tuple[Floats, Floats]:
    """The least and the most: under 0 °C a station may refer to ice or to water."""
    water = _log_saturation(celsius)
    return np.where(celsius < 0, _log_saturation(celsius, ICE), water), water


def humidity_range(temperature: Floats, dew_point: Floats) -> tuple[Floats, Floats]:
    """The humidities, in %, that two rounded readings allow."""
    rounding = np.where(temperature % 1 == 0, 0.5, 0.05) + np.where(dew_point % 1 == 0, 0.5, 0.05)
    least_air, most_air = _over_either(temperature)
    least = _over_either(dew_point - rounding)[0] - most_air
    most = _over_either(dew_point + rounding)[1] - least_air
    return 100 * np.exp(np.minimum(least, 0)), 100 * np.exp(most)


def check_humidity(values: Values, usable: Mask, verdict: Verdict) -> None:
    """Over more than an hour, the mean humidity no longer follows from the other two means."""
    if not verdict.runs(HUMIDITY):
        return
    for variable, period in values.measures():
        if variable == RH and has_steps(period) and len(values.rows(TD, period)):
            _check(Reports(values, usable, {RH, T, TD}, period), verdict)


def _check(report: Reports, verdict: Verdict) -> None:
    complete = given(report.relative_humidity + report.air_temperature + report.dew_point)
    rows = {name: report.rows(name)[complete] for name in (RH, T, TD)}
    humidity, temperature, dew = (report.values.value[each] for each in rows.values())
    least, most = humidity_range(temperature, dew)
    allowance = report.values.threshold(ALLOWANCE, rows[RH])
    failed = exceeds(np.maximum(least - humidity, humidity - most), allowance)
    humidity, temperature, dew = humidity[failed], temperature[failed], dew[failed]
    air, vapour = _log_saturation(temperature), _log_saturation(dew)
    implied = np.minimum(100 * np.exp(vapour - air), 100).round()
    share = np.log(np.clip(humidity, 1, 100) / 100)
    # Any one of the three may be wrong, so each gets the value that the other two give it.
    estimates = {RH: implied, T: _saturating(vapour - share), TD: _saturating(air + share)}
    in_kelvin = allowance[failed] / np.clip(humidity, 10, 100) * WATER[1] / WATER[0]
    for name, estimate in estimates.items():
        verdict.checked(HUMIDITY, rows[name])
        verdict.fail(
            HUMIDITY,
            "disagrees",
            rows[name][failed],
            estimate=estimate.round(1),
            temperature=temperature,
            dew=dew,
            humidity=humidity,
            implied=implied,
            tolerance=(allowance[failed] if name == RH else in_kelvin).round(1),
        )
