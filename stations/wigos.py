"""WIGOS station identifiers."""

import re

_MADE_FROM_WMO_NUMBER = re.compile(r"0-2000[01]-0-(\d{5})")  # 20001: its upper-air station


def wmo_number_in(identifier: str) -> str:
    """The one that the identifier was made from, if any."""
    found = _MADE_FROM_WMO_NUMBER.fullmatch(identifier)
    return found[1] if found else ""
