"""Describing a chart, for the template stations/chart.html to draw."""

from dataclasses import dataclass, field
from typing import Any, Literal
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike, NDArray

Colour = Literal["ink", "blue", "orange", "green", "pink", "red", "sky", "olive", "grey", ""]
Dash = Literal["solid", "dashed", "dotted", "mixed", ""]
_WORTH_THINNING = 6  # points in a stretch


@dataclass(frozen=True)
class Axis:
    label: str = ""
    inverted: bool = False  # Zero at the top, as for rain above a hydrograph.
    from_zero: bool = False
    share: float = 1  # Of the chart's height that its values fill.
    decimals: int = 1
    most: float | None = None  # Higher values do not stretch the axis.


@dataclass(frozen=True)
class Trace:
    """A value for each x, where NaN is a gap. With no colour or dash, it gets the next in turn."""

    label: str
    values: ArrayLike
    kind: Literal["line", "points", "crosses", "triangles", "rings", "bars"] = "line"
    colour: Colour = ""
    dash: Dash = ""
    on_second_axis: bool = False
    is_faint: bool = False  # It is there for comparison.


@dataclass(frozen=True)
class Band:
    label: str
    low: ArrayLike
    high: ArrayLike
    colour: Colour = "blue"


@dataclass(frozen=True)
class Threshold:
    """A horizontal line on the first axis, which always stays in view."""

    value: float
    label: str = ""
    colour: Colour = "grey"


@dataclass(frozen=True)
class Whisker:
    """A range at one x."""

    x: float
    low: float
    high: float
    label: str = ""


@dataclass(frozen=True)
class Chart:
    """x rises, and is in seconds if there is a time zone. Lines break where it skips a `step`."""

    title: str
    x: ArrayLike
    x_label: str
    traces: list[Trace]
    axis: Axis = field(default_factory=Axis)
    second_axis: Axis | None = None
    bands: list[Band] = field(default_factory=list)
    thresholds: list[Threshold] = field(default_factory=list)
    zone: str | None = "UTC"
    step: float | None = None
    group: str = ""  # Charts of one group zoom together.
    height: int = 280
    is_continuous: bool = False  # A plain x gets round ticks, however few its values are.
    stretches: int = 0  # A long x is cut into so many, and each keeps only its extremes.
    whiskers: list[Whisker] = field(default_factory=list)
    span: tuple[float, float] | None = None  # Of x, where it is more than the values cover.
    shaded: tuple[float, float] | None = None  # The x that the page is about.
    opens: str = ""  # A click goes to this address, followed by its x.
    selects: bool = False  # A drag does not zoom, but sends the page a "stretch" event.
    id: str = field(default_factory=lambda: f"chart-{uuid4().hex}")

    @property
    def is_thinned(self) -> bool:
        return 0 < _WORTH_THINNING * self.stretches < np.size(self.x)

    def data(self) -> dict[str, Any]:
        x, step = np.asarray(self.x, float), self.step or np.inf
        skips = np.flatnonzero(np.diff(x) > 1.5 * step) + 1

        def spaced(values: ArrayLike) -> NDArray[np.float64]:
            numbers = np.asarray(values, float)
            if numbers.shape != x.shape:
                raise ValueError(f"{self.title} has {len(x)} x, but {numbers.size} values.")
            return np.insert(numbers, skips, np.nan)

        kept: Any = slice(None)
        if self.is_thinned:
            columns = [x, *(each.values for each in self.traces), *(b.high for b in self.bands)]
            kept = _extremes(np.array([spaced(each) for each in columns]), self.stretches)
            is_wide = x[skips] - x[skips - 1] > (x[-1] - x[0]) / self.stretches
            gaps = (skips + np.arange(len(skips)))[is_wide]  # No line may bridge these.
            kept = np.unique(np.concatenate([kept, gaps - 1, gaps, gaps + 1]))

        def column(values: ArrayLike) -> list[float | None]:
            numbers = spaced(values)[kept].round(4)
            return [each if np.isfinite(each) else None for each in numbers.tolist()]

        return vars(self) | {
            "x": np.insert(x, skips, x[skips - 1] + step)[kept].tolist(),
            "axis": vars(self.axis),
            "second_axis": vars(self.second_axis) if self.second_axis else None,
            "traces": [vars(each) | {"values": column(each.values)} for each in self.traces],
            "bands": [vars(b) | {"low": column(b.low), "high": column(b.high)} for b in self.bands],
            "thresholds": [vars(each) for each in self.thresholds],
            "whiskers": [vars(each) for each in self.whiskers],
        }


def round_levels(low: float, high: float, most: int) -> NDArray[np.float64]:
    """Round numbers that span the two, in about so many steps."""
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10((high - low) / most))
    step = steps[np.argmax(steps >= (high - low) / most)]
    return np.asarray(np.arange(np.floor(low / step), np.ceil(high / step) + 1) * step)


def _extremes(columns: NDArray[np.float64], stretches: int) -> NDArray[np.int64]:
    """Where any column is highest or lowest in a stretch. One with no value there keeps its gap."""
    count = columns.shape[1]
    length = -(-count // stretches)
    padded = np.pad(columns, [(0, 0), (0, -count % length)], constant_values=np.nan)
    parts = padded.reshape(len(columns), -1, length)
    places = np.array([np.nan_to_num(side, nan=-np.inf).argmax(axis=2) for side in (parts, -parts)])
    return np.unique(places + np.arange(0, count, length))
