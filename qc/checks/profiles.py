"""A profile: one of the two built-in procedures, and what managers changed in it."""

from dataclasses import dataclass
from functools import cached_property

SEVERITY = "severity"  # The setting that every rule has, beside its thresholds.


@dataclass(frozen=True)
class Override:
    """One setting of one rule, for the values that meet every condition given."""

    rule: str
    name: str
    value: float
    variable: str = ""
    period: str = ""
    pressure: float | None = None
    stations: frozenset[int] | None = None
    month: int | None = None


@dataclass(frozen=True)
class Profile:
    name: str
    base: str
    overrides: tuple[Override, ...] = ()  # Where two apply, the later wins.

    def changes_to(self, rule: str, name: str) -> list[Override]:
        return self._by_setting.get((rule, name), [])

    @cached_property
    def _by_setting(self) -> dict[tuple[str, str], list[Override]]:
        changes: dict[tuple[str, str], list[Override]] = {}
        for override in self.overrides:
            changes.setdefault((override.rule, override.name), []).append(override)
        return changes
