"""Checking what a sender says about a file."""

import re
from dataclasses import asdict, fields, replace

from ingest.readers.base import RECEIVED, Options, RefusedError
from ingest.saved_mappings import mapping_text
from stations.periods import normal_period
from stations.zones import zone_name

OPTION_NAMES = tuple(field.name for field in fields(Options))
CHOICES = {
    "date_order": ("dmy", "mdy"),
    "decimal_mark": ("point", "comma"),
    "repeated_hour": ("first", "second", "in-order"),
    "interpolation": ("nearest", "bilinear"),
}
_HOUR = "([01]?[0-9]|2[0-3])"
_LONGEST_MODEL = 60


def stated(options: Options) -> dict[str, str]:
    return {name: value for name, value in asdict(options).items() if value}


def options_from(**given: str) -> Options:
    options = Options(**{name: value.strip() for name, value in given.items()})
    if options.mapping:
        options = replace(options, mapping=mapping_text(options.mapping))
    if options.month not in ("", RECEIVED) and not re.fullmatch(
        r"(19|20|21)\d\d-(0[1-9]|1[0-2])", options.month, re.ASCII
    ):
        raise RefusedError(
            f'"{options.month}" is not a month. Write it as YYYY-MM, such as 2024-03.'
        )
    if options.set_hours and not re.fullmatch(f"{_HOUR}, ?{_HOUR}", options.set_hours):
        raise RefusedError(
            f'"{options.set_hours}" is not two hours. Give the UTC hours of the minimum and of '
            "the maximum, such as 12,18."
        )
    if len(options.model) > _LONGEST_MODEL or not options.model.isprintable():
        raise RefusedError(f"A model's name is one line of up to {_LONGEST_MODEL} characters.")
    for name, choices in CHOICES.items():
        if getattr(options, name) not in ("", *choices):
            raise RefusedError(f"{name} must be {' or '.join(choices)}.")
    try:
        options = replace(options, period=normal_period(options.period))
    except ValueError as error:
        raise RefusedError(
            f'"{error}" is not a period. Write it as 10min, 1h, 24h or 1mo.'
        ) from error
    try:
        return replace(options, timezone=options.timezone and zone_name(options.timezone))
    except ValueError as error:
        raise RefusedError(str(error)) from error
