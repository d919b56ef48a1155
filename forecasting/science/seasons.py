"""Classes of months, such as a wet and a dry season, each with coefficients of its own."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MONTHS = re.compile(r"(1[0-2]|0?[1-9])(?:-(1[0-2]|0?[1-9]))?", re.ASCII)


class Seasons(NamedTuple):
    names: tuple[str, ...]
    of_month: tuple[int, ...]

    def at(self, times: NDArray[np.int64]) -> NDArray[np.int64]:
        """By the month in UTC."""
        return np.array(self.of_month)[times.astype("M8[s]").astype("M8[M]").astype(int) % 12]


WHOLE_YEAR = Seasons(("",), (0,) * 12)


def parse(text: str) -> Seasons:
    """For example "wet: 4-5, 10-11; dry: 12-2". Other months form a last class, with no name."""
    classes: dict[int, str] = {}
    for part in filter(str.strip, text.split(";")):
        name, _, listed = (each.strip() for each in part.partition(":"))
        found = [_MONTHS.fullmatch(word) for word in re.split(r"[,\s]+", listed)]
        if not name or not all(found):
            raise ValueError(f'Write "{part.strip()}" like this: wet: 4-5, 10-11')
        for first, last in ((int(each[1]), int(each[2] or each[1])) for each in found if each):
            for month in range(first - 1, first + (last - first) % 12):
                if classes.setdefault(month % 12, name) != name:
                    raise ValueError(f"Month {month % 12 + 1} is in two seasons.")
    names = tuple(dict.fromkeys([*classes.values(), *[""] * (len(classes) < 12)]))
    return Seasons(names, tuple(names.index(classes.get(month, "")) for month in range(12)))
