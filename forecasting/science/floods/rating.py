"""Rating curves: discharge (m³/s) from stage (m), by a table or by power laws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Segment(NamedTuple):
    """Q = a (h − h0)^b, for stages from `start` up to the next segment's."""

    start: float
    a: float
    h0: float
    b: float


@dataclass(frozen=True)
class PowerLaw:
    """Segments that meet. The first starts at its h0, below which nothing flows."""

    segments: Sequence[Segment]
    lowest: float  # The range of the gaugings.
    highest: float

    def flow(self, stage: ArrayLike) -> Floats:
        start, a, h0, b = np.array(self.segments).T
        at = np.searchsorted(start[1:], stage, "right")
        return a[at] * np.maximum(stage - h0[at], 0) ** b[at]

    def stage(self, flow: ArrayLike) -> Floats:
        start, a, h0, b = np.array(self.segments).T
        at = np.searchsorted(self.flow(start[1:]), flow, "right")
        return h0[at] + (np.maximum(flow, 0) / a[at]) ** (1 / b[at])

    def is_extrapolated(self, stage: Floats) -> Mask:
        return (stage < self.lowest) | (stage > self.highest)


class Table:
    """Straight lines between rows, and on down to no flow; a power law above the last row."""

    def __init__(self, rows: ArrayLike) -> None:
        stages, flows = np.array(rows, float).T
        self.lowest, self.highest = stages[0], stages[-1]
        self.reaches_zero = flows[0] == 0
        if not self.reaches_zero:
            rise = np.argmax(flows > flows[0])
            slope = (flows[rise] - flows[0]) / (stages[rise] - stages[0])
            stages, flows = np.append(stages[0] - flows[0] / slope, stages), np.append(0, flows)
        dry = np.flatnonzero(flows == 0)[-1]
        self.stages, self.flows = stages[dry:], flows[dry:]
        self.above = self._extension()

    def _extension(self) -> PowerLaw:
        """From the top fifth of the depth: two close rows would give mostly their rounding."""
        depths, flows = self.stages - self.stages[0], self.flows
        lower = np.flatnonzero((depths <= 0.8 * depths[-1]) & (flows < flows[-1]))[-1]
        b = np.log(flows[-1] / flows[lower]) / np.log(depths[-1] / depths[lower]) if lower else 1
        segment = Segment(self.stages[0], flows[-1] / depths[-1] ** b, self.stages[0], b)
        return PowerLaw([segment], self.lowest, self.highest)

    def flow(self, stage: ArrayLike) -> Floats:
        within = np.interp(np.asarray(stage, float), self.stages, self.flows)
        return np.where(np.greater(stage, self.highest), self.above.flow(stage), within)

    def stage(self, flow: ArrayLike) -> Floats:
        within = np.interp(np.asarray(flow, float), self.flows, self.stages)
        return np.where(np.greater(flow, self.flows[-1]), self.above.stage(flow), within)

    def is_extrapolated(self, stage: Floats) -> Mask:
        return (stage < self.lowest) & ~self.reaches_zero | (stage > self.highest)


Curve = PowerLaw | Table
