"""How rules are declared. Messages, the rule reference and the admin's forms come from these."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from stations.flags import Flag

PROFILES = ("default", "ideam")
OFF = Flag.NOT_CHECKED  # As a severity: the rule does not run.
SEVERITY_NAMES = {
    OFF: "off",
    Flag.PROBABLY_GOOD: "note",
    Flag.SUSPECT: "suspect",
    Flag.WRONG: "wrong",
}


@dataclass(frozen=True)
class ByProfile:
    """A setting on which the two built-in profiles differ."""

    ideam: Any
    default: Any


NOTE_BY_DEFAULT = ByProfile(ideam=Flag.SUSPECT, default=Flag.PROBABLY_GOOD)
ONLY_BY_DEFAULT = ByProfile(ideam=OFF, default=Flag.SUSPECT)


def setting(value: Any, profile: str) -> Any:
    return getattr(value, profile) if isinstance(value, ByProfile) else value


@dataclass(frozen=True)
class Threshold:
    """A number of a rule that managers may change. Read it with `Values.threshold`.

    With no `built_in`, the check works one out for each value, and the reference tabulates it.
    """

    rule: str
    name: str
    meaning: str
    built_in: float | ByProfile | None = None
    signed: bool = False  # It may be negative.
    in_own_unit: bool = False  # It is in each variable's unit, so a change must name one.


@dataclass(frozen=True)
class Rule:
    """`wordings` has a sentence for each way of failing. Its {names} are a finding's numbers."""

    code: str
    level: int
    summary: str
    severity: Flag | ByProfile
    aloft: bool  # It judges soundings, not surface values.
    variables: set[str] = field(default_factory=set)  # those that it can mark
    wordings: dict[str, str] = field(default_factory=dict)
    thresholds: dict[str, Threshold] = field(default_factory=dict)

    def threshold(
        self, name: str, meaning: str, built_in: float | ByProfile | None = None, **more: bool
    ) -> Threshold:
        self.thresholds[name] = Threshold(self.code, name, meaning, built_in, **more)
        return self.thresholds[name]


RULES: dict[str, Rule] = {}


def declare(
    code: str,
    level: int,
    summary: str,
    variables: Iterable[str],
    wordings: Mapping[str, str],
    severity: Flag | ByProfile = Flag.SUSPECT,
    aloft: bool = False,
) -> Rule:
    """Declaring a code again adds variables and wordings to it."""
    rule = RULES.setdefault(code, Rule(code, level, summary, severity, aloft))
    rule.variables.update(variables)
    rule.wordings.update(wordings)
    return rule


def in_order(codes: Iterable[str]) -> list[str]:
    """Limits, internal, temporal, vertical, spatial, then the rest; I2 before I10."""
    return sorted(codes, key=lambda code: (("LITVSP" + code[0]).index(code[0]), len(code), code))
