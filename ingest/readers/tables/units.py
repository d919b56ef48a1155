"""Converting to a variable's own unit."""

import re
import unicodedata

Conversion = tuple[float, float]  # own = given × factor + offset

_SAME: Conversion = (1, 0)
# a variable's unit: {spellings of another unit: its conversion}
_CONVERSIONS: dict[str, dict[str, Conversion]] = {
    "°C": {
        "°C C degC celsius oC degreesC gradosC °Celsius": _SAME,
        "K kelvin °K degK": (1, -273.15),
        "°F F degF fahrenheit": (5 / 9, -160 / 9),
    },
    "%": {"% percent pct": _SAME},
    "hPa": {
        "hPa mb mbar mbars millibar millibars milibares": _SAME,
        "Pa pascal pascals": (0.01, 0),
        "kPa": (10, 0),
        "mmHg": (1.33322387, 0),
        "inHg": (33.8638864, 0),
    },
    "m/s": {
        "m/s ms-1 mps m/sec m/seg meters/second metres/second m.s-1": _SAME,
        "km/h kmh kph km/hr kilometers/hour": (1 / 3.6, 0),
        "kt kts kn knot knots nudos": (1852 / 3600, 0),
        "mph miles/hour": (0.44704, 0),
    },
    "°": {"° deg degree degrees grados graus": _SAME},
    "mm": {
        "mm kg/m² kgm-2 l/m² millimeters milímetros": _SAME,
        "cm": (10, 0),
        "m": (1000, 0),
        "in inch inches pulgadas": (25.4, 0),
    },
    "cm": {"cm": _SAME, "mm": (0.1, 0), "m": (100, 0), "in inch inches": (2.54, 0)},
    "m": {
        "m gpm msnm meter meters metres metros": _SAME,
        "mm": (0.001, 0),
        "cm": (0.01, 0),
        "km": (1000, 0),
        "ft feet": (0.3048, 0),
        "mi miles": (1609.344, 0),
    },
    "m³/s": {"m³/s m3s-1 cumecs m³/seg cms": _SAME, "l/s": (0.001, 0), "ft³/s cfs": (0.3048**3, 0)},
    "h": {"h hours horas hr hrs": _SAME, "min": (1 / 60, 0), "s": (1 / 3600, 0)},
    "Wh/m²": {
        "Wh/m²": _SAME,
        "kWh/m²": (1000, 0),
        "J/m²": (1 / 3600, 0),
        "kJ/m²": (1 / 3.6, 0),
        "MJ/m²": (1000 / 3.6, 0),
        "J/cm²": (10 / 3.6, 0),
    },
    "kJ/m²": {"kJ/m²": _SAME, "J/m²": (0.001, 0), "Wh/m²": (3.6, 0)},
    "W/m²": {"W/m² Wm-2": _SAME, "kW/m²": (1000, 0)},
    "V": {"V volt volts voltios": _SAME, "mV": (0.001, 0)},
    "": {"code 1": _SAME},
}


def conversion(given: str, own: str) -> Conversion | None:
    """None for a unit that is unknown, or is of another quantity. No unit means the own one."""
    if _spelling(given) in ("", _spelling(own)):
        return _SAME
    for spellings, found in _CONVERSIONS.get(own, {}).items():
        if _spelling(given) in map(_spelling, spellings.split()):
            return found
    return None


def known_units(own: str) -> str:
    return ", ".join(spellings.split()[0] for spellings in _CONVERSIONS.get(own, {})) or own


def spellings_of(own: str) -> list[str]:
    """Every way to write every unit that converts to this one."""
    return " ".join(_CONVERSIONS.get(own, [own])).split()


def _spelling(unit: str) -> str:
    """Without case, spaces or superscripts. Spanish keyboards give º for °."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower()
    return re.sub(r"[\s_^*]", "", text).replace("μ", "u")
