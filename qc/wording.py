"""A finding's numbers, in plain words."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from string import Formatter
from typing import Any

from django.utils.translation import gettext, pgettext_lazy

import qc.checks.aloft
import qc.checks.levels
import qc.checks.newcomer  # noqa: F401  Importing the checks declares their rules.
from qc.checks.rules import RULES
from qc.checks.slips import SLIPS
from stations.catalogue import VARIABLES
from stations.codes import meaning

_SIDES = {"before": pgettext_lazy("the day", "before"), "after": pgettext_lazy("the day", "after")}


def summary_of(rule: str) -> str:
    return gettext(RULES[rule].summary) if rule in RULES else ""


def quantity(value: float | str | None, unit: str = "", variable: str = "") -> str:
    """For example "21.5 °C", or "61 (slight rain)"."""
    if value is None or isinstance(value, str):
        return value or "–"
    number = f"{value:.10g}"
    if value == int(value) and (explained := meaning(variable, int(value))):
        return f"{number} ({gettext(explained)})"
    return f"{number}{unit}" if unit in ("", "%", "°") else f"{number} {unit}"


class _Sentence(Formatter):
    """{name:u} is in the unit of the value, and {name:t} is a time in seconds."""

    def __init__(self, unit: str) -> None:
        self.unit = unit

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "t":
            moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=value)
            return f"{moment:%Y-%m-%d %H:%M} UTC"
        return quantity(value, self.unit if format_spec == "u" else "")


def describe(rule: str, wording: str, numbers: Mapping[str, Any], unit: str) -> str:
    """The rule's sentence, followed by the variables that it read."""
    if side := _SIDES.get(numbers.get("side", "")):
        numbers = {**numbers, "side": str(side)}
    try:
        sentence = _Sentence(unit).format(gettext(RULES[rule].wordings[wording]), **numbers)
    except KeyError:  # A finding outlives the release that worded it.
        return ", ".join(f"{name} {number}" for name, number in numbers.items())
    if slip := SLIPS.get(numbers.get("slip", "")):
        guess = {"meant": quantity(numbers["meant"], unit), "slip": gettext(slip)}
        sentence += " " + gettext("It may be a slip for %(meant)s: %(slip)s.") % guess
    inputs = [
        f"{gettext(VARIABLES[name].label)} {quantity(number, VARIABLES[name].unit, name)}"
        for name, number in numbers.items()
        if name in VARIABLES
    ]
    if inputs:
        sentence += " " + gettext("Reported: %s.") % "; ".join(sorted(inputs))
    return sentence
