"""What one level of checks concludes, and how the levels combine."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qc.checks.arrays import Flags, Integers, Mask
from qc.checks.profiles import SEVERITY
from qc.checks.rules import OFF, Rule, setting
from qc.checks.slips import likely_slip
from qc.checks.values import Values
from stations.catalogue import VARIABLES
from stations.flags import Flag


@dataclass(frozen=True)
class Failure:
    row: int
    rule: Rule
    flag: int
    wording: str
    numbers: dict[str, Any]
    estimate: float | None


class Verdict:
    """Every value starts as not checked, and keeps the worst flag that a rule gives it.

    The profile's severities are applied here, so a check need not know that it was switched off.
    """

    def __init__(self, values: Values) -> None:
        self.flags: Flags = np.zeros(len(values), np.int16)
        self._values = values
        self._variables = values.geography.series["variable"].to_numpy()
        self._batches: list[tuple[Rule, str, Integers, dict[str, NDArray[Any]]]] = []
        self._judged: dict[str, list[Integers]] = {}

    def runs(self, rule: Rule) -> bool:
        """Whether the rule is on for any value, so that its work can be skipped if not."""
        changes = self._values.profile.changes_to(rule.code, SEVERITY)
        return self._built_in(rule) != OFF or any(change.value != OFF for change in changes)

    def checked(self, rule: Rule, rows: Integers) -> None:
        """The rule had its inputs for these rows."""
        rows = rows[self._flags_for(rule, rows, Flag.GOOD) != OFF]
        self.flags[rows] = np.maximum(self.flags[rows], Flag.GOOD.value)
        self._judged.setdefault(rule.code, []).append(rows)

    def fail(
        self,
        rule: Rule,
        wording: str,
        rows: Integers,
        flag: ArrayLike | None = None,
        estimate: ArrayLike = np.nan,
        **numbers: ArrayLike,
    ) -> Mask:
        """Each argument after the rows is one for all of them, or one for each.

        The flag is the rule's severity, unless the check grades or excuses the failure.
        Says which failures were recorded: none where the rule is off.
        """
        if not len(rows):
            return np.zeros(0, bool)
        flags = self._flags_for(rule, rows, self._usual(rule) if flag is None else flag)
        given = {"flag": flags, "estimate": estimate, **numbers}
        on: Mask = flags != OFF
        columns = {k: np.broadcast_to(np.asarray(v), rows.shape)[on] for k, v in given.items()}
        np.maximum.at(self.flags, rows[on], columns["flag"])
        self._batches.append((rule, wording, rows[on], columns))
        self._judged.setdefault(rule.code, []).append(rows[on])
        return on

    def _built_in(self, rule: Rule) -> int:
        return int(setting(rule.severity, self._values.profile.base))

    def _usual(self, rule: Rule) -> int:
        return self._built_in(rule) or int(setting(rule.severity, "default"))

    def _flags_for(self, rule: Rule, rows: Integers, flag: ArrayLike) -> Flags:
        """A changed severity replaces the flag, but never makes an excused failure worse."""
        flags = np.broadcast_to(np.asarray(flag, np.int16), rows.shape)
        if self._built_in(rule) != OFF and not self._values.profile.changes_to(rule.code, SEVERITY):
            return flags
        unchanged = OFF if self._built_in(rule) == OFF else np.nan
        severity = self._values.overridden(rule.code, SEVERITY, rows, unchanged)
        is_excused = flags < self._usual(rule)
        changed = np.where(is_excused, np.fmin(flags, severity), severity)
        return np.where(np.isnan(severity), flags, changed).astype(np.int16)

    def failures(self, wanted: Mask) -> Iterator[Failure]:
        """One for each wanted value and rule: the worst, and of those the first."""
        worst: dict[tuple[int, str], Failure] = {}
        for rule, wording, rows, columns in self._batches:
            keep = wanted[rows]
            cells = zip(*(column[keep].tolist() for column in columns.values()), strict=True)
            for row, cell in zip(rows[keep].tolist(), cells, strict=True):
                numbers = dict(zip(columns, map(_plain, cell), strict=True))
                flag, estimate = numbers.pop("flag"), numbers.pop("estimate")
                known = worst.get((row, rule.code))
                if known is None or flag > known.flag:
                    numbers |= self._slip(row, flag, estimate, numbers.get("tolerance"))
                    worst[row, rule.code] = Failure(row, rule, flag, wording, numbers, estimate)
        return iter(worst.values())

    def _slip(
        self, row: int, flag: int, estimate: float | None, tolerance: float | None
    ) -> dict[str, Any]:
        if flag < Flag.SUSPECT or estimate is None or tolerance is None:
            return {}
        variable = VARIABLES.get(self._variables[self._values.series[row]])
        value, unit = float(self._values.value[row]), variable.unit if variable else ""
        slip = likely_slip(value, estimate, tolerance, unit)
        return {"slip": slip.kind, "meant": slip.meant} if slip else {}

    def judged(self, wanted: Mask) -> Iterator[tuple[str, int]]:
        """For each rule, how many of the wanted values it passed or failed."""
        for code, batches in self._judged.items():
            seen = np.zeros(len(wanted), bool)
            seen[np.concatenate(batches)] = True
            yield code, int(np.count_nonzero(seen & wanted))


@dataclass(frozen=True)
class Levels:
    """`isolated` marks the values that level 3 had to judge without any neighbour."""

    verdicts: tuple[Verdict, Verdict, Verdict]
    isolated: Mask


def _plain(number: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(number, float):
        return round(number, 3) if np.isfinite(number) else None
    return number


def overall_flags(levels: list[Flags], missing: Mask, decision: Flags) -> Flags:
    """A person's decision, else the worst level. A rule can doubt even a "not observable"."""
    worst = np.maximum.reduce(levels)
    automatic = np.where(missing & (worst < Flag.SUSPECT), Flag.MISSING.value, worst)
    return np.where(decision > 0, decision, automatic).astype(np.int16)
