"""From the checks' verdicts to flags and findings, writing only what changed."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from qc import findings
from qc.checks.arrays import Mask
from qc.checks.rules import RULES, in_order
from qc.checks.values import Values
from qc.checks.verdict import Failure, Levels, overall_flags
from qc.loading import Windows, window_of
from stations import signals, values
from stations.flags import Flag, is_missing, is_usable
from stations.models import Observation
from stations.storing import Table


@dataclass(frozen=True)
class Run:
    """Only these variables are judged. A dry run writes nothing, and lists what it would change."""

    variables: Collection[str] | None = None
    dry: bool = False
    progress: Callable[[float], None] = lambda share: None


EVERYTHING = Run()


@dataclass
class Tally:
    flags: Counter[int] = field(default_factory=Counter)
    new_flags: Counter[int] = field(default_factory=Counter)
    turns: Counter[tuple[int, int]] = field(default_factory=Counter)  # (flag before, after)
    # By rule: the values of its variables, those that it could judge, and its flags.
    subject: Counter[str] = field(default_factory=Counter)
    judged: Counter[str] = field(default_factory=Counter)
    failed: Counter[tuple[str, int]] = field(default_factory=Counter)
    trust_turned: int = 0  # Values that levels 1 and 2 began or ceased to doubt.
    changes: list[pd.DataFrame] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        for name in (each.name for each in fields(self)):
            setattr(self, name, getattr(self, name) + getattr(other, name))


def conclude(
    table: Table,
    rows: pd.DataFrame,
    seen: Values,
    windows: Windows,
    check_levels: Callable[[Values, Mask], Levels],
    run: Run,
) -> Tally:
    """Judge the rows that lie in the windows. Those marked `is_new` are inserted."""
    first, last = window_of(seen.station, windows)
    in_window = (first <= seen.time) & (seen.time <= last)
    if run.variables is not None:
        in_window &= seen.geography.series["variable"].isin(run.variables).to_numpy()[seen.series]
    # A rejected value keeps the flags that condemned it.
    wanted = in_window & (seen.decision < Flag.SUSPECT)

    seen.progress = run.progress
    levels = check_levels(seen, wanted)
    flags = [verdict.flags for verdict in levels.verdicts]
    missing = is_missing(seen.value, seen.qualifiers)
    after = rows.assign(
        **dict(zip(("qc1", "qc2", "qc3"), flags, strict=True)),
        flag=overall_flags(flags, missing, seen.decision),
        isolated=levels.isolated,
    )
    failures = [failure for verdict in levels.verdicts for failure in verdict.failures(wanted)]
    stored = wanted & ~rows["is_new"].to_numpy()
    turned = stored & (rows["flag"] != after["flag"]).to_numpy()
    tally = Tally(
        flags=_count(after["flag"][in_window]),
        new_flags=_count(after["flag"][after["is_new"]]),
        turns=Counter(zip(rows["flag"][turned], after["flag"][turned], strict=True)),
        trust_turned=int((stored & (_is_doubted(rows) != _is_doubted(after))).sum()),
        subject=_subject(seen, levels, wanted & ~missing),
        judged=Counter(
            {k: n for each in levels.verdicts for k, n in each.judged(wanted & ~missing)}
        ),
        failed=Counter((failure.rule.code, failure.flag) for failure in failures),
    )
    if run.dry:
        changes = after[list(table.KEY)].assign(
            value=seen.value, flag=rows["flag"], new_flag=after["flag"]
        )
        tally.changes = [changes[turned].assign(rules=_rules_of(np.flatnonzero(turned), failures))]
    else:
        _write(table, rows, after, stored)
        findings.replace(rows, wanted, failures, seen.profile.name)
    return tally


def _is_doubted(rows: pd.DataFrame) -> Mask:
    return ~is_usable(np.maximum(rows["qc1"].to_numpy(), rows["qc2"].to_numpy()))


def _count(flags: pd.Series) -> Counter[int]:
    return Counter({flag: n for flag, n in enumerate(np.bincount(flags).tolist()) if n})


def _subject(seen: Values, levels: Levels, wanted: Mask) -> Counter[str]:
    series = seen.geography.series
    sizes = pd.Series(np.bincount(seen.series[wanted], minlength=len(series)))
    by_variable = sizes.groupby(series["variable"].to_numpy()).sum()
    return Counter(
        {
            rule.code: int(by_variable[by_variable.index.isin(rule.variables)].sum())
            for rule in RULES.values()
            if rule.aloft == (seen.pressure is not None) and levels.verdicts[0].runs(rule)
        }
    )


def _rules_of(rows: np.ndarray, failures: list[Failure]) -> list[str]:
    codes: dict[int, list[str]] = {row: [] for row in rows.tolist()}
    for failure in failures:
        if failure.row in codes:
            codes[failure.row].append(failure.rule.code)
    return [" ".join(in_order(failed)) for failed in codes.values()]


def _write(table: Table, before: pd.DataFrame, after: pd.DataFrame, stored: Mask) -> None:
    table.insert(after[after["is_new"]])
    columns = list(values.VERDICT)
    changed = stored & (before[columns] != after[columns]).any(axis=1)
    table.update(after[changed], values.VERDICT)
    turned = changed & (is_usable(before["flag"].to_numpy()) != is_usable(after["flag"].to_numpy()))
    if turned.any():
        signals.usability_changed.send(Observation, stretches=values.stretches(after[turned]))
