"""Which changes to a rule make sense. The admin and `aforo qc --set` both ask here."""

import math

from qc.checks.limits import LIMITS, POSSIBLE, TOTALS
from qc.checks.profiles import SEVERITY, Override
from qc.checks.rules import RULES, SEVERITY_NAMES, Rule, in_order
from stations.catalogue import VARIABLES


class OverrideError(ValueError):
    """The message names the cause and the remedy."""


def changeable_rules() -> dict[str, Rule]:
    return {code: RULES[code] for code in in_order(RULES) if RULES[code].level}


def parse(text: str, variable: str = "", period: str = "") -> Override:
    """From "T1.in_1h=5" or "I10=off"."""
    target, equals, given = (part.strip() for part in text.partition("="))
    code, _, name = target.partition(".")
    if not equals:
        raise OverrideError("Write RULE.THRESHOLD=NUMBER, as in T1.in_1h=5, or RULE=off.")
    severities = {word: flag for flag, word in SEVERITY_NAMES.items()}
    try:
        value = float(given.replace(",", ".")) if name else severities[given.lower()]
    except KeyError:
        raise OverrideError(f"A severity is one of {', '.join(severities)}.") from None
    except ValueError:
        raise OverrideError(f'"{given}" is not a number.') from None
    override = Override(code.upper(), name.lower() or SEVERITY, value, variable, period)
    validate(override)
    return override


def validate(override: Override) -> None:
    rule = changeable_rules().get(override.rule)
    if rule is None:
        raise OverrideError(f"There is no rule {override.rule}. The rule reference lists them.")
    _validate_scope(rule, override)
    if override.name == SEVERITY:
        return
    threshold = rule.thresholds.get(override.name)
    if threshold is None:
        known = ", ".join(rule.thresholds)
        advice = f"Its thresholds are {known}." if known else "Only its severity can change."
        raise OverrideError(f'{rule.code} has no threshold "{override.name}". {advice}')
    name = f"{rule.code}.{threshold.name}"
    if not math.isfinite(override.value) or (override.value < 0 and not threshold.signed):
        raise OverrideError(f"{name} must be a number{'' if threshold.signed else ', 0 or more'}.")
    if threshold.in_own_unit and not override.variable and len(rule.variables) > 1:
        raise OverrideError(f"{name} is in a variable's own unit, so name one variable.")
    if rule.level == 3 and override.variable == "wind_direction":
        raise OverrideError(f"{rule.code} judges a wind as a whole, so set {name} for wind_speed.")
    if rule in (LIMITS, POSSIBLE) and override.variable in TOTALS and not override.period:
        raise OverrideError(f"A limit of {override.variable} needs its period, such as 24h.")


def _validate_scope(rule: Rule, override: Override) -> None:
    # Limits can be given to a variable of the installation's own.
    is_own = override.variable not in VARIABLES and rule in (LIMITS, POSSIBLE)
    if override.variable and override.variable not in rule.variables and not is_own:
        known = ", ".join(sorted(rule.variables))
        raise OverrideError(f"{rule.code} does not judge {override.variable}, only {known}.")
    if override.pressure is not None and not rule.aloft:
        raise OverrideError(f"{rule.code} does not judge soundings, so it takes no pressure.")
    if override.period and rule.aloft:
        raise OverrideError(f"{rule.code} judges soundings, which have no period.")
