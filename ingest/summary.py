"""What came of a delivery, for a person and as JSON."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from ingest.conflicts import conflict_as_json
from ingest.outcome import FATES, Outcome
from ingest.readers.base import Problem
from qc.summary import flag_counts, flag_name

_STATIONS_NAMED, _REASONS_SHOWN, _LINES_NAMED = 12, 15, 6
_CONFLICTS_SHOWN = 3
# What undoing a delivery counts.
UNDONE = {
    "removed": "removed",
    "restored": "restored to another delivery's value",
    "also_reported": "kept because another delivery reported the same",
    "reviewed": "kept and queued because a person had reviewed them",
    "stations_removed": "of its stations removed",
    "stations_kept": "of its stations kept, having data or edits",
    "stations_restored": "of the stations that it added to restored",
}


def fates_in_words(counts: Mapping[str, int]) -> str:
    told = [
        f"{counts.get(k, 0):,} {name}" for k, name in FATES.items() if counts.get(k) or k == "new"
    ]
    for key, name in (("rejected_lines", "line{} rejected"), ("nil_reports", "NIL report{}")):
        if count := counts.get(key):
            told.append(f"{count:,} {name.format('s' if count > 1 else '')}")
    return ", ".join(told)


def undone_in_words(counts: Mapping[str, int]) -> str:
    told = (f"{counts[key]:,} {name}" for key, name in UNDONE.items() if counts.get(key))
    return ", ".join(told) or "nothing stored depended on it"


def printable(text: str) -> str:
    """A file's text must not drive the terminal that shows it."""
    return "".join(each if each.isprintable() else " " for each in text)


def in_words(name: str, outcome: Outcome, delivery_id: int | None = None) -> Iterator[str]:
    return map(printable, _in_words(name, outcome, delivery_id))


def _in_words(name: str, outcome: Outcome, delivery_id: int | None) -> Iterator[str]:
    if outcome.error:
        yield f"{name}: nothing was stored. {outcome.error}"
    else:
        number = f" Delivery {delivery_id}." if delivery_id else ""
        fates = fates_in_words(outcome.counts())
        yield f"{name} ({outcome.format}), {outcome.kind}: {fates}.{number}"
    if outcome.flags:
        yield f"  Flags of the new values: {flag_counts(outcome.flags)}."
    if held := sorted(identifier for _, identifier in outcome.held):
        more = f" and {len(held) - _STATIONS_NAMED} more" if len(held) > _STATIONS_NAMED else ""
        yield (
            f"  Unknown stations: {', '.join(held[:_STATIONS_NAMED])}{more}. "
            "Ingest a stations file that has them, and their data follows."
        )
    yield from (f"  {notice}" for notice in outcome.notices)
    for line, reason, _, _, file in outcome.conflicts[:_CONFLICTS_SHOWN]:
        yield f"  {_where(file, f'line {line}')}: {reason}"
    if len(outcome.conflicts) > _CONFLICTS_SHOWN:
        yield "  ...--json lists more such conflicts, as does the delivery's page in the admin."
    yield from _problems_in_words(outcome.problems)


def _where(file: str, lines: str) -> str:
    return f"{file}, {lines}" if file else lines


def _problems_in_words(problems: list[Problem]) -> Iterator[str]:
    """Each reason once. Lines that were lost come before lines that were only mended."""
    lines: dict[tuple[bool, str, str], list[int]] = {}
    for problem in sorted(problems, key=lambda problem: not problem.rejected):
        lines.setdefault((problem.rejected, problem.file, problem.reason), []).append(problem.line)
    told = 0
    for (rejected, file, reason), numbers in islice(lines.items(), _REASONS_SHOWN):
        named = numbers[:_LINES_NAMED]
        where = f"line{'s' if len(numbers) > 1 else ''} {', '.join(map(str, named))}"
        more = f" and {len(numbers) - len(named):,} more" if len(numbers) > len(named) else ""
        yield f"  {_where(file, where)}{more}{', rejected' if rejected else ''}: {reason}"
        told += len(numbers)
    if told < len(problems):
        yield (
            f"  ...and {len(problems) - told:,} more. --json lists them all, "
            "as does the delivery's page in the admin."
        )


def as_json(name: str, delivery_id: int | None, outcome: Outcome) -> dict[str, Any]:
    return {
        "name": name,
        "delivery": delivery_id,
        "format": outcome.format,
        "error": outcome.error,
        "counts": outcome.counts(),
        "flags": {flag_name(flag): count for flag, count in sorted(outcome.flags.items())},
        "held_stations": [
            {"scheme": scheme, "identifier": identifier, "values": count}
            for (scheme, identifier), count in sorted(outcome.held.items())
        ],
        "notices": outcome.notices,
        "conflicts": [conflict_as_json(conflict) for conflict in outcome.conflicts],
        "problems": [problem._asdict() for problem in outcome.problems],
    }
