"""What came of reading a delivery."""

from collections import Counter
from dataclasses import dataclass, field

from ingest.readers.base import Problem
from stations.signals import Stretch

# Each value read is counted as exactly one of these.
FATES = {
    "new": "new",
    "repeated": "repeated",
    "changed": "changed",
    "set_aside": "set aside for a different report",
    "pending": "pending against a reviewed value",
    "held": "held for unknown stations",
}


@dataclass
class Outcome:
    format: str = ""
    kind: str = "values"  # or "stations", or "forecasts"
    fates: Counter[str] = field(default_factory=Counter)
    flags: Counter[int] = field(default_factory=Counter)  # of the new values
    nil_reports: int = 0
    held: Counter[tuple[str, str]] = field(default_factory=Counter)  # by (scheme, identifier)
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    conflicts: list[Problem] = field(default_factory=list)  # values that met a different one
    zoneless: set[int] = field(default_factory=set)  # stations just created, with no zone known
    error: str = ""  # why it was refused, or failed
    assumed: dict[str, str] = field(default_factory=dict)
    # Where its checks are left to the caller: what was stored, with its stations' ids.
    unchecked: list[tuple[int, Stretch]] | None = None

    def assume(self, question: str, answer: str) -> str:
        """The answer of the delivery's first reading: another would store its values twice."""
        return self.assumed.setdefault(question, answer)

    def counts(self) -> dict[str, int]:
        rejected = len({(each.file, each.line) for each in self.problems if each.rejected})
        fates = {fate: self.fates[fate] for fate in FATES}
        return fates | {"rejected_lines": rejected, "nil_reports": self.nil_reports}
