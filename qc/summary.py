"""The outcome of a run of the checks, in a few lines."""

from collections.abc import Iterator, Mapping

from qc.checks.rules import in_order
from qc.concluding import Tally
from stations.flags import Flag

_FAILED = {Flag.PROBABLY_GOOD: "notes", Flag.SUSPECT: "suspect", Flag.WRONG: "wrong"}


def flag_name(flag: int) -> str:
    return Flag(flag).name.lower().replace("_", " ")


def flag_counts(flags: Mapping[int, int]) -> str:
    """Always names what was not checked, so that few findings are not taken for good data."""
    shown = [f for f in Flag if flags.get(f) or f in (Flag.GOOD, Flag.SUSPECT, Flag.NOT_CHECKED)]
    shown.sort(key=lambda flag: flag == Flag.NOT_CHECKED)
    return ", ".join(f"{flags.get(flag, 0):,} {flag_name(flag)}" for flag in shown)


def rule_table(tally: Tally) -> Iterator[str]:
    """A line for each rule that is on and has values of its variables in the selection."""
    yield _line("rule", "checked", "not checked", *_FAILED.values())
    for code in in_order(tally.subject + tally.judged):
        judged = tally.judged[code]
        counts = (judged, max(tally.subject[code] - judged, 0))
        yield _line(code, *(f"{n:,}" for n in (*counts, *(tally.failed[code, f] for f in _FAILED))))


def _line(rule: str, *cells: str) -> str:
    return f"{rule:<5}" + "".join(f"{cell:>13}" for cell in cells)


def turn_counts(tally: Tally) -> Iterator[str]:
    for (before, after), count in sorted(tally.turns.items()):
        yield f"{count:,} from {flag_name(before)} to {flag_name(after)}"
