"""The equations of the atmosphere that the checks rest on."""

import numpy as np

from qc.checks.arrays import Floats

KELVIN = 273.15
R_OVER_G = 287.05 / 9.80665  # m/K
KAPPA = 0.2857  # R / cp
LAPSE_RATE = 0.0065  # K/m, in the standard troposphere
_DRIEST = -150  # °C. The formula for vapour has a pole further down.


def virtual_temperature(temperature: Floats, dew_point: Floats, pressure: Floats) -> Floats:
    """T / (1 − 0.378 e / p) in kelvin, from °C and hPa. With no dew point, the air is dry."""
    dew_point = np.maximum(np.minimum(dew_point, temperature), _DRIEST)
    vapour = 6.112 * np.exp(17.67 * dew_point / (dew_point + 243.5))
    return (temperature + KELVIN) / (1 - 0.378 * np.minimum(np.nan_to_num(vapour) / pressure, 0.1))


def along_dry_adiabat(temperature: Floats, pressure: Floats, to_pressure: Floats) -> Floats:
    """T (p' / p)^κ, in °C."""
    return (temperature + KELVIN) * (to_pressure / pressure) ** KAPPA - KELVIN


def standard_pressure(height: Floats) -> Floats:
    """In hPa, at so many metres in the standard troposphere."""
    cooled = np.maximum(1 - LAPSE_RATE * height / (15 + KELVIN), 0)
    return 1013.25 * cooled ** (1 / (R_OVER_G * LAPSE_RATE))


def metres_per_kelvin(lower_pressure: Floats, upper_pressure: Floats) -> Floats:
    """(R / g) ln(p₁ / p₂): times its mean virtual temperature, a layer's thickness."""
    return R_OVER_G * np.log(lower_pressure / upper_pressure)


def share_of_layer(pressure: Floats, lower_pressure: Floats, upper_pressure: Floats) -> Floats:
    """How far up a layer a pressure lies, in ln p."""
    return np.log(lower_pressure / pressure) / np.log(lower_pressure / upper_pressure)


def wind_vector(speed: Floats, direction: Floats) -> Floats:
    """[..., (u, v)] in the speed's unit. A calm needs no direction."""
    angle = np.radians(np.where(speed == 0, 0, direction))
    return np.stack([-speed * np.sin(angle), -speed * np.cos(angle)], axis=-1)


def speed_and_direction(vector: Floats) -> tuple[Floats, Floats]:
    u, v = vector[..., 0], vector[..., 1]
    return np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360


def angle_between(one: Floats, other: Floats) -> Floats:
    """0 to 180°."""
    return np.abs((one - other + 180) % 360 - 180)
