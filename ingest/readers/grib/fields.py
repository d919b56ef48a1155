"""GRIB2 fields as values at places, by ecCodes. This runs in a process of its own."""

from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ingest.readers.grib import parameters
from ingest.readers.grib.sampling import Floats, Stencil, stencil

_DAMAGED = "the message is damaged, or is packed in a way that ecCodes cannot read"
_GRIDS = ("regular_ll", "regular_gg", "reduced_gg", "reduced_ll")
_PLAIN, _MEMBERS, _DERIVED = (0, 8), (1, 11), (2, 12)  # product templates: instant, over a period
_NEGATIVELY_PERTURBED = 2
_MISSING = 1e36
_LONGEST = 366 * 86400


class Field(NamedTuple):
    model: str
    member: str  # what an ensemble adds to the model's name
    issued: int
    start: int  # of its period; the same as `valid` for an instant
    valid: int
    variable: str
    values: Floats
    inside: Any  # whether each place is on the grid


def sample_fields(
    messages: list[bytes], lat: Floats, lon: Floats, is_bilinear: bool
) -> list[Field | str | None]:
    """Each message's field, or why it cannot be read, or None if it is not wanted."""
    import eccodes

    sampler = _Sampler(eccodes, lat, lon, is_bilinear)
    results: list[Field | str | None] = []
    for message in messages:
        try:
            handle = eccodes.codes_new_from_message(message)
            try:
                results.append(sampler.field(handle))
            finally:
                eccodes.codes_release(handle)
        except (eccodes.CodesInternalError, ValueError, IndexError, OverflowError, MemoryError):
            results.append(_DAMAGED)
    return results


class _Sampler:
    def __init__(self, eccodes: Any, lat: Floats, lon: Floats, is_bilinear: bool) -> None:
        self.eccodes, self.places, self.is_bilinear = eccodes, (lat, lon), is_bilinear
        self.stencils: dict[str, Stencil] = {}

    def field(self, handle: int) -> Field | str | None:
        number = partial(self.eccodes.codes_get_long, handle)
        text = partial(self.eccodes.codes_get_string, handle)
        member = _member(number)
        if member is None or not (meaning := _meaning(number)):
            return None
        if (grid := text("gridType")) not in _GRIDS:
            return f"the grid is {grid}: regrid it to latitude and longitude, as with wgrib2 or cdo"
        run = (number(key) for key in ("year", "month", "day", "hour", "minute"))
        issued = int(datetime(*run, tzinfo=UTC).timestamp())  # type: ignore[misc]
        self.eccodes.codes_set(handle, "stepUnits", "m")
        start, end = 60 * number("startStep"), 60 * number("endStep")
        if not 0 <= start <= end <= _LONGEST:
            return "the field begins before its run, or ends over a year after it"
        if start == end and _statistic(number) != parameters.INSTANT:
            return None  # Some centres send an empty total at step 0.
        self.eccodes.codes_set(handle, "missingValue", _MISSING)
        field = self.eccodes.codes_get_values(handle)
        around = self._stencil(handle, len(field))
        values = around.sample(np.where(field == _MISSING, np.nan, field), self.is_bilinear)
        return Field(
            parameters.model_name(text("centre"), number("generatingProcessIdentifier")),
            member,
            issued,
            issued + start,
            issued + end,
            meaning.variable,
            values * meaning.factor + meaning.offset,
            around.inside,
        )

    def _stencil(self, handle: int, size: int) -> Stencil:
        number = partial(self.eccodes.codes_get_long, handle)
        if size != number("numberOfDataPoints"):
            raise ValueError
        if (grid := self.eccodes.codes_get_string(handle, "md5Section3")) not in self.stencils:
            lat, lon = self._points(handle)
            self.stencils[grid] = stencil(lat, lon, *self.places)
        return self.stencils[grid]

    def _points(self, handle: int) -> list[Floats]:
        """Latitudes and longitudes, in the order of the values.

        ecCodes' kinds of grid differ in which scanning flags they heed, so it is asked only for
        the points row by row, and the other orders are made here.
        """
        number = partial(self.eccodes.codes_get_long, handle)
        by_columns, to_and_fro = number("jPointsAreConsecutive"), number("alternativeRowScanning")
        for flag in ("jPointsAreConsecutive", "alternativeRowScanning"):
            self.eccodes.codes_set(handle, flag, 0)
        points = [self.eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes")]
        if not by_columns and not to_and_fro:
            return points
        order = np.arange(len(points[0])).reshape(number("Nj"), number("Ni"))
        order = order.T.copy() if by_columns else order
        if to_and_fro:
            order[1::2] = order[1::2, ::-1].copy()
        return [each[order.ravel()] for each in points]


def _member(number: Any) -> str | None:
    """None for spreads, probabilities and the like."""
    template = number("productDefinitionTemplateNumber")
    if template in _MEMBERS:
        is_negative = number("typeOfEnsembleForecast") == _NEGATIVELY_PERTURBED
        return f"-{'n' if is_negative else 'm'}{number('perturbationNumber'):02}"
    if template in _DERIVED:
        return "-mean" if number("derivedForecast") == 0 else None
    return "" if template in _PLAIN else None


def _statistic(number: Any) -> int:
    is_instant = number("productDefinitionTemplateNumber") < _PLAIN[1]
    return parameters.INSTANT if is_instant else number("typeOfStatisticalProcessing")


def _meaning(number: Any) -> parameters.Meaning | None:
    parameter = number("discipline"), number("parameterCategory"), number("parameterNumber")
    surface, height = number("typeOfFirstFixedSurface"), 0
    if surface == parameters.ABOVE_GROUND:
        scale = number("scaleFactorOfFirstFixedSurface")
        # Rounded, because some centres put the screen at 1.5 m.
        height = round(number("scaledValueOfFirstFixedSurface") * 10.0**-scale)
    return parameters.FIELDS.get((parameter, (surface, height), _statistic(number)))
