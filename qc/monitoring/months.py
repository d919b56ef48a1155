"""Calendar months, as the dates of their first days."""

import re
from datetime import date, timedelta

import numpy as np


def month_named(text: str) -> date:
    if not re.fullmatch(r"(1[6-9]|2\d)\d\d-(0[1-9]|1[0-2])", text):
        raise ValueError(f'"{text}" is not a month. Write it like 2024-03.')
    return date.fromisoformat(f"{text}-01")


def month_of(seconds: int) -> date:
    return np.datetime64(seconds, "s").astype("M8[M]").item()


def later(month: date, months: int = 1) -> date:
    return (np.datetime64(month, "M") + months).item()


def last_day(month: date) -> date:
    return later(month) - timedelta(days=1)


def between(first: date, last: date) -> list[date]:
    """Both included."""
    return np.arange(np.datetime64(first, "M"), np.datetime64(last, "M") + 1).tolist()


def start_of(day: date) -> int:
    """In seconds, by UTC."""
    return int(np.datetime64(day, "s").astype(np.int64))
