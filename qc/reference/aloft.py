"""The rules for soundings, with their tables of limits and tolerances."""

from collections.abc import Iterable, Iterator, Sequence

from qc.checks.aloft import (
    brackets,
    buried,
    changes,
    climate,
    field,
    ground,
    heights,
    hydrostatic,
    interpolated,
    lapse,
    limits,
    neighbours,
    shear,
    surface,
)
from qc.checks.aloft.network import RADIUS_KM
from qc.checks.aloft.table import LONGEST_GAP, NEAR_GROUND
from qc.checks.limits import NATIONAL_LATITUDES
from qc.checks.rules import Threshold, setting
from qc.reference.markdown import COLUMNS, table
from stations.catalogue import VARIABLES
from stations.periods import HOUR


def sections() -> Iterator[str]:
    yield "## Soundings"
    yield "[Upper-air checks](upper-air-checks.md) explains the method and how blame is placed."
    for section in (_limits, _lapse_rates, _standard_levels, _layers, _other_reports, _spreads):
        yield from section()


def _number(value: float) -> str:
    return f"{value:,.10g}".replace("-", "−")


def _span(least: float, most: float) -> str:
    return f"{_number(least)} to {_number(most)}"


def _each(numbers: Iterable[float]) -> str:
    return " / ".join(map(_number, numbers))


def _built_in(threshold: Threshold, profile: str = "default") -> str:
    return _number(setting(threshold.built_in, profile))


def _limit_rows(by_pressure: limits.Limits) -> Iterator[Sequence[object]]:
    for pressure, (coldest, warmest, lowest, highest, wind) in by_pressure.items():
        yield pressure, _span(coldest, warmest), _span(lowest, highest), wind


def _limits() -> Iterator[str]:
    south, north = NATIONAL_LATITUDES
    head = ("hPa", "temperature, °C", "height, m", "wind at most, m/s")
    yield "### Limits by pressure"
    yield (
        "Outside the national limits (L6) a value is wrong in `ideam`. In `default` it is suspect, "
        f"for stations from {-south}°S to {north}°N. Limits are linear in ln p between the rows. "
        "The surface level has the limits of 1000 hPa for temperature and wind. The dew point may "
        f"lie up to {_built_in(limits.DEPRESSION)} K below the temperature. Where L6 or L7 makes "
        "a temperature wrong, its dew point is suspect."
    )
    ideam, default = (_limit_rows(setting(limits.NATIONAL, profile)) for profile in COLUMNS)
    yield table(
        head,
        (
            [a if a == b else f"{a} (`default`: {b})" for a, b in zip(one, other, strict=True)]
            for one, other in zip(ideam, default, strict=True)
        ),
    )
    others = "; ".join(
        f"`{name}` {_span(*bounds)}" for name, bounds in limits.AT_ANY_PRESSURE.items()
    )
    yield (
        "Outside what is possible (L7) a value is wrong anywhere, and so is a dew point above its "
        f"temperature (by more than {_built_in(limits.SUPERSATURATION)} K in `default`). "
        f"At any pressure: {others}."
    )
    yield table(head, _limit_rows(limits.WORLD))


def _base(pressure: int) -> str:
    return f"over {pressure} hPa" if pressure else "the rest"


def _lapse_rates() -> Iterator[str]:
    yield "### Lapse rates"
    yield "V1 fails a layer between two adjacent temperatures that warms upwards by more than:"
    yield table(
        ("pressure at its base", "a thin layer", "other layers"),
        (
            (_base(pressure), f"under {thin} hPa: {rate:g} K/hPa", f"{most} K")
            for pressure, (thin, rate, most) in lapse.INVERSIONS.items()
        ),
    )
    yield (
        "V2 fails a layer that cools by more than the dry adiabat in `ideam`, and in `default` by "
        "that and this allowance:"
    )
    yield table(
        ("pressure at its base", "allowance"),
        ((_base(pressure), f"{allowed:g} K") for pressure, allowed in lapse.ALLOWANCES.items()),
    )
    (high, low_wave), (_, high_wave) = lapse.WAVES.items()
    yield (
        f"In `default`, a warming of up to {low_wave} K ({high_wave} K from {high} hPa up) is only "
        f"a note. For a base within {NEAR_GROUND} hPa of the ground, so is a warming of up to "
        f"{lapse.GROUND_INVERSION} K or a cooling of up to {lapse.GROUND_ALLOWANCE} K beyond the "
        "adiabat."
    )


def _standard_levels() -> Iterator[str]:
    near, far = interpolated.TOLERANCES
    least, most = interpolated.DIRECTION_TOLERANCES
    temperature = (
        f"{near:g} K below both {interpolated.UPPER_AIR} hPa and the tropopause, else {far:g} K"
    )
    yield "### Standard against significant levels"
    yield (
        "V3 to V6 apply where there is a significant level on each side, within "
        f"{_each(brackets.GAPS.values())} hPa for standard levels up to "
        f"{_each([*brackets.GAPS][:-1])} hPa and the rest. V5 needs that at every lower standard "
        "level too."
    )
    yield table(
        ("rule", "compares", "`ideam`", "`default`"),
        [
            (
                "V3",
                "temperature",
                temperature,
                f"the same; at {interpolated.END_OF_PART_B} hPa a note up to twice that",
            ),
            ("V4", "dew point", *(f"{_built_in(interpolated.TD_TOLERANCE, p)} K" for p in COLUMNS)),
            (
                "V5",
                "height",
                f"{_each(heights.IDEAM_TOLERANCES)} m below / from {heights.IDEAM_PRESSURE} hPa",
                f"{_each(heights.DEFAULT_TOLERANCES)} m up to {_each(heights.DEFAULT_HEIGHTS)} m "
                "and above",
            ),
            (
                "V5",
                f"height down to {buried.DEEPEST:,} m below the ground",
                "–",
                f"{buried.LEAST_TOLERANCE} m and {buried.SHARE_OF_DEPTH:.0%} of the depth",
            ),
            (
                "V6",
                "speed",
                *(f"{_built_in(interpolated.SPEED_TOLERANCE, p)} m/s" for p in COLUMNS),
            ),
            (
                "V6",
                "direction",
                f"{least}°",
                f"in winds above {_built_in(interpolated.LIGHT_WIND)} m/s, the turn that moves the "
                f"wind by the tolerance of speed: {least}° to {most}°",
            ),
        ],
    )


def _layers() -> Iterator[str]:
    low, high = hydrostatic.MOST_TOLERANCES
    yield "### Between standard levels"
    yield (
        "V7 allows a layer's thickness to differ from what its two temperatures give by "
        f"{_built_in(hydrostatic.SHARE)} times the spread between its warmest and coldest "
        f"dry-adiabatic thicknesses: at least {_built_in(hydrostatic.LEAST)} m and at most "
        f"{low} m, or {high} m from {hydrostatic.UPPER_AIR} hPa up. `default` keeps to {low} m "
        "where the layer's inner levels give such a difference too. It also fails a temperature "
        "when both its layers, or its only layer and the last ascent, put it more than "
        f"{_built_in(hydrostatic.PAIRED)} K out."
    )
    yield (
        f"V8 allows speeds f₁ and f₂ to differ by {_built_in(shear.CHANGE)} + "
        f"{_built_in(shear.SHARE)} (f₁ + f₂) m/s. In `default` it also fails a significant "
        "level whose speed is above both those beside it, or below both, by more "
        f"than {_built_in(shear.SPIKE)} + {shear.SPIKE_SLOPE} |ln(p₁ / p₂)| m/s, and a first or "
        "last level that is so far above the next."
    )


def _other_reports() -> Iterator[str]:
    allowed = ", ".join(
        f"{_built_in(threshold)} {VARIABLES[name].unit} of {VARIABLES[name].label}"
        for name, threshold in surface.TOLERANCES.items()
    )
    yield "### Against the surface report and the last ascent"
    yield (
        "V9 compares the surface level with the nearest surface report within "
        f"{surface.SIMULTANEOUS // HOUR} h, and allows {allowed}. V10 compares each standard level "
        f"with the last ascent within {LONGEST_GAP // HOUR} h, and allows {changes.SPREADS} times "
        "the usual spread."
    )
    yield (
        "V9 also [disbelieves a surface](upper-air-checks.md#a-wrong-surface-pressure) that lies "
        f"over {_built_in(ground.BELOW)} hPa above a standard level's temperature or wind, or over "
        f"{_built_in(ground.ELEVATION)} hPa from the pressure at the station's elevation. An "
        f"adjacent ascent bears a surface out if its own is within {ground.STEADY} hPa."
    )


def _spreads() -> Iterator[str]:
    floors = ", ".join(
        f"{least.default} {VARIABLES[name].unit} of {VARIABLES[name].label}"
        for name, least in neighbours.LEAST_TOLERANCES.items()
    )
    yield "### Usual spreads, and level 3"
    yield (
        "These are the standard deviations from day to day that V10 and level 3 assume within "
        f"{climate.TROPICS}° of the equator / beyond {climate.MIDLATITUDES}°. They are blended in "
        "between, and linear in ln p. The wind's is that of u and of v."
    )
    yield table(
        ("hPa", *(f"{VARIABLES[name].label}, {VARIABLES[name].unit}" for name in climate.SPREADS)),
        (
            (pressure, *(_each((low[n], high[n])) for low, high in climate.SPREADS.values()))
            for n, pressure in enumerate(climate.PRESSURES)
        ),
    )
    yield (
        f"S6 uses the {field.SETTINGS.neighbours} nearest stations that reported within "
        f"{RADIUS_KM:,} km and {field.SETTINGS.simultaneous_seconds // HOUR} h, and S5 those of "
        f"them within {field.SETTINGS.buddy_km:g} km. In `default` their tolerances are at least "
        f"{floors}."
    )
