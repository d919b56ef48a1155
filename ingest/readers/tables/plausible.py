"""Noticing a unit that every value contradicts."""

import numpy as np
from numpy.typing import NDArray

from ingest.readers.tables.mapping import Measure
from ingest.readers.tables.units import conversion

# What any station could measure, in the variable's own unit, and the units that it might be in.
_TEMPERATURE = (-95, 70, ("°C", "K", "°F"))
_PRESSURE = (450, 1100, ("hPa", "Pa", "kPa", "inHg", "mmHg"))
_POSSIBLE = {
    **dict.fromkeys(("air_temperature", "dew_point", "wet_bulb"), _TEMPERATURE),
    **dict.fromkeys(("soil_temperature", "water_temperature"), _TEMPERATURE),
    **dict.fromkeys(("station_pressure", "sea_level_pressure", "altimeter_setting"), _PRESSURE),
}
_FRACTIONS = (
    "no value is over 1%. If they are fractions, as in cells formatted as percentages, "
    "give scale = 100 in a mapping."
)
_MOST = 0.9  # of the values, to allow for a few gross errors
_FEWEST = 3  # different values. Fewer could as well be a broken sensor's.


def settled_unit(values: NDArray[np.float64], measure: Measure, own: str) -> tuple[str, str]:
    """The unit to read the values in, and what must be said of it.

    Only a title that Aforo itself interpreted is overruled, and only where one unit alone fits.
    """
    possible = _POSSIBLE.get(measure.variable.removesuffix("_max").removesuffix("_min"))
    values = values[~np.isnan(values)]
    is_fraction = len(np.unique(values)) >= _FEWEST and values.min() > 0 and values.max() <= 1
    if measure.variable.startswith("relative_humidity") and is_fraction:
        return measure.unit, _FRACTIONS
    if possible is None or not len(values):
        return measure.unit, ""
    least, most, units = possible

    def share(unit: str) -> float:
        factor, offset = conversion(unit, own) or (np.nan, 0)
        converted = values * factor + offset
        return float(np.mean((least <= converted) & (converted <= most)))

    fitting = [] if share(measure.unit) else [unit for unit in units if share(unit) >= _MOST]
    if not fitting:
        return measure.unit, ""
    doubt = f"no value is possible in {measure.unit or own}"
    # A hot sensor's fault looks like °F. No fault gives a hundred times the pressure.
    is_clear = fitting == ["Pa"] or (fitting != ["°F"] and len(np.unique(values)) >= _FEWEST)
    if measure.is_inferred and len(fitting) == 1 and is_clear:
        return fitting[0], f"{doubt}, so they were read in {fitting[0]}, the only unit that fits."
    return measure.unit, f"{doubt}. If they are in {' or '.join(fitting)}, say so in a mapping."
