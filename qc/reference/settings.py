"""Every rule, with all that a profile can change in it."""

from collections.abc import Iterator

from qc.checks.rules import RULES, SEVERITY_NAMES, Rule, Threshold, in_order, setting
from qc.reference.markdown import COLUMNS, table


def sections() -> Iterator[str]:
    rules = [RULES[code] for code in in_order(RULES) if RULES[code].level]
    yield "## What a profile can change"
    yield (
        "[Profiles](profiles.md) can give any rule another severity, or switch it on or off. "
        "A rule that grades its failures can also give a note, or call a gross error wrong."
    )
    yield table(("rule", "level", "fails when", "`ideam`", "`default`"), map(_rule_row, rules))
    yield 'They can also set these thresholds. "By value" is a number that varies as described.'
    yield table(
        ("threshold", "meaning", "`ideam`", "`default`"),
        (_threshold_row(each) for rule in rules for each in rule.thresholds.values()),
    )


def _rule_row(rule: Rule) -> tuple[object, ...]:
    severities = (SEVERITY_NAMES[setting(rule.severity, profile)] for profile in COLUMNS)
    return rule.code, rule.level, rule.summary, *severities


def _threshold_row(threshold: Threshold) -> tuple[str, ...]:
    numbers = (setting(threshold.built_in, profile) for profile in COLUMNS)
    cells = ("by value" if number is None else f"{number:g}" for number in numbers)
    return f"`{threshold.rule}.{threshold.name}`", threshold.meaning, *cells
