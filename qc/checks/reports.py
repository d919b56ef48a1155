"""Reports, which are a station's values at one time, and the running of rules on them."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from qc.checks.arrays import Floats, Integers, Mask
from qc.checks.rules import PROFILES, ByProfile, Rule, declare, setting
from qc.checks.values import Values
from qc.checks.verdict import Verdict
from stations.catalogue import VARIABLES, Statistic
from stations.flags import Flag, Qualifier


class Reports:
    """`reports.dew_point` has an entry for each report: NaN where it gives no usable number."""

    def __init__(self, values: Values, usable: Mask, variables: set[str], period: str) -> None:
        self.values = values
        # A code describes the time of its report, whatever span it looks back on.
        found = {
            name: values.rows(name, None if _is_code(name) and not period else period)
            for name in variables
        }
        found = {name: rows[usable[rows]] for name, rows in found.items()}
        axes = {name: values.sensor_axis(rows) for name, rows in found.items()}
        self.axis: Integers = np.sort(pd.unique(np.concatenate(list(axes.values()))))
        self._rows: dict[str, Integers] = {}
        for name, rows in found.items():
            self._rows[name] = np.broadcast_to(np.int64(-1), len(self.axis))
            if len(rows):
                self._rows[name] = self._rows[name].copy()
                self._rows[name][np.searchsorted(self.axis, axes[name])] = rows

    def __getattr__(self, variable: str) -> Floats:
        rows = self._rows[variable]
        return np.where(rows >= 0, self.values.value[rows], np.nan)

    def rows(self, variable: str) -> Integers:
        """Where in the values each report's entry is, or -1."""
        return self._rows[variable]

    def has(self, variable: str) -> Mask:
        """Whether the report has the element at all, even with no number."""
        return self._rows[variable] >= 0

    def qualified(self, variable: str, qualifier: Qualifier) -> Mask:
        bits = self.values.qualifiers[self._rows[variable]] & qualifier.value
        return self.has(variable) & (bits > 0) & np.isnan(getattr(self, variable))

    def slash(self, variable: str) -> Mask:
        """Reported as not observable, which is not the same as left out."""
        return self.qualified(variable, Qualifier.NOT_OBSERVABLE)

    def says(self, variable: str) -> Mask:
        """Whether the report gives a number, "not observable" or "variable"."""
        statements = Qualifier.NOT_OBSERVABLE | Qualifier.VARIABLE_WIND
        return given(getattr(self, variable)) | self.qualified(variable, statements)


def given(numbers: Floats) -> Mask:
    return ~np.isnan(numbers)


def among(codes: Floats, *choices: int | tuple[int, int]) -> Mask:
    """among(ww, 10, (40, 49)) reads "ww 10 or 40–49"."""
    spans = [choice if isinstance(choice, tuple) else (choice, choice) for choice in choices]
    return np.logical_or.reduce([(first <= codes) & (codes <= last) for first, last in spans])


def differ(first: Floats, second: Floats) -> Mask:
    return abs(first - second) > 0


def _is_code(variable: str) -> bool:
    return VARIABLES[variable].statistic == Statistic.CODE


@dataclass(frozen=True)
class ReportRule:
    rule: Rule
    test: Callable[..., Mask]
    flags: tuple[str, ...]
    each: tuple[str, ...]
    slashes: tuple[str, ...]
    only: str
    thresholds: dict[str, Any]


REPORT_RULES: list[ReportRule] = []
Test = TypeVar("Test", bound=Callable[..., Mask])


def rule(
    code: str,
    flags: tuple[str, ...],
    *,
    each: tuple[str, ...] = (),
    slashes: tuple[str, ...] = (),
    only: str = "",
    severity: Flag | ByProfile = Flag.SUSPECT,
    **thresholds: Any,
) -> Callable[[Test], Test]:
    """Declare a test of reports. Its docstring is the message, and may name {thresholds}.

    flags: the variables that it needs, and marks.
    each: alternatives for one more, which the test is given in turn as its second argument.
    slashes: those of them for which "/" is an answer. For the rest it is a lack of input.
    only: the one profile that has this form of the rule.
    thresholds: given to the test by name. Numbers come one for each report, as managers set them.
    """

    def register(test: Test) -> Test:
        sentence = " ".join((inspect.getdoc(test) or "").split())
        summary = re.sub(r"{(\w+)}", r"[\1]", sentence)
        declared = declare(code, 2, summary, (*flags, *each), {test.__name__: sentence}, severity)
        for name, built_in in thresholds.items():
            if only and name in declared.thresholds:  # The other profile's form came first.
                first = declared.thresholds[name].built_in
                built_in = ByProfile(**dict.fromkeys(PROFILES, first) | {only: built_in})
            if not isinstance(setting(built_in, "default"), bool):
                declared.threshold(name, "as the rule says", built_in)
        REPORT_RULES.append(ReportRule(declared, test, flags, each, slashes, only, thresholds))
        return test

    return register


def apply_rule(declared: ReportRule, reports: Reports, verdict: Verdict) -> None:
    profile = reports.values.profile.base
    if declared.only not in ("", profile):
        return
    switches = {name: setting(value, profile) for name, value in declared.thresholds.items()}
    for other in declared.each or (None,):
        named = (*declared.flags, other) if other else declared.flags
        if not all(reports.has(name).any() for name in named):
            continue
        has_inputs = np.logical_and.reduce([_answers(declared, reports, name) for name in named])
        arguments = (reports, getattr(reports, other)) if other else (reports,)
        limits = {
            name: reports.values.threshold(threshold, reports.rows(named[-1]))
            for name, threshold in declared.rule.thresholds.items()
        }
        failed = has_inputs & declared.test(*arguments, **switches | limits)
        numbers = {name: limit[failed] for name, limit in limits.items()}
        numbers |= {name: _as_reported(reports, name, failed) for name in named}
        for name in named:
            rows = reports.rows(name)
            verdict.checked(declared.rule, rows[has_inputs & ~reports.slash(name)])
            verdict.fail(declared.rule, declared.test.__name__, rows[failed], **numbers)


def _answers(declared: ReportRule, reports: Reports, variable: str) -> Mask:
    return reports.says(variable) & (~reports.slash(variable) | (variable in declared.slashes))


def _as_reported(reports: Reports, variable: str, chosen: Mask) -> Any:
    shown = getattr(reports, variable)[chosen].astype(object)
    shown[reports.slash(variable)[chosen]] = "/"
    shown[reports.qualified(variable, Qualifier.VARIABLE_WIND)[chosen]] = "variable"
    return shown
