"""The parameters of a query. One declaration checks them and describes them in the schema."""

import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from django.http import QueryDict
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import ParseError

from stations.flags import Flag
from stations.periods import normal_period

USUAL_PAGE, LARGEST_PAGE = 1000, 10_000
_LONGEST = 500
_LOST_PLUS = re.compile(r"(?<=\d\d:\d\d) (?=\d\d(:?\d\d)?$)")  # In a URL, "+" means a space.


class Parameter(NamedTuple):
    name: str
    meaning: str
    parse: Callable[[str], Any] = str  # It raises ValueError.
    expected: str = "some text"
    many: bool = False
    kind: type = str
    choices: tuple[Any, ...] = ()
    required: bool = False

    def read(self, text: str) -> Any:
        if "\0" in text:
            raise ParseError(f"{self.name} contains a null character.")
        try:
            value = self.parse(text)
            is_blank = not text.strip() and self.parse is not normal_period
            if is_blank or len(text) > _LONGEST or (self.choices and value not in self.choices):
                raise ValueError(text)
        except ValueError:
            expected = " or ".join(map(str, self.choices)) or self.expected
            raise ParseError(f'{self.name} must be {expected}, not "{text[:80]}".') from None
        return value

    def described(self) -> OpenApiParameter:
        return OpenApiParameter(
            self.name,
            self.kind,
            description=self.meaning,
            required=self.required,
            enum=self.choices or None,
            many=self.many or None,
        )


def number(name: str, meaning: str, least: int, most: int, **more: Any) -> Parameter:
    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,10}", text) or not least <= int(text) <= most:
            raise ValueError(text)
        return int(text)

    return Parameter(name, meaning, parse, f"a number from {least} to {most}", kind=int, **more)


def moment(name: str, meaning: str) -> Parameter:
    return Parameter(name, meaning, lambda text: _LOST_PLUS.sub("+", text), "a date or a time")


STATION = Parameter("station", "A station's code, or an alias such as wmo:80222.", many=True)
VARIABLE = Parameter("variable", "A variable's code, such as air_temperature.", many=True)
PERIOD = Parameter(
    "period",
    "A series' period, such as 1h. Empty for instants.",
    normal_period,
    "a period such as 10min, 1h, 24h or 1mo",
    many=True,
)
SERIES = number("series", "The id of a series.", 1, 2**31 - 1, many=True)
FLAG = number(
    "flag",
    "0 not checked, 1 good, 2 probably good, 3 suspect, 4 wrong, 9 missing.",
    0,
    9,
    many=True,
    choices=tuple(flag.value for flag in Flag),
)
OF_SERIES = (STATION, VARIABLE, PERIOD, SERIES)
OF_TIME = (
    moment("from", "A date or a time, included. UTC unless it says."),
    moment("to", "The same. A date includes its whole day."),
)
OF_VALUES = (*OF_SERIES, *OF_TIME, FLAG)
ONLY_JSON = Parameter("format", "One record comes only as JSON.", choices=("json",))
OF_PAGES = (
    number("limit", f"Rows in a page of JSON; {USUAL_PAGE} unless given.", 1, LARGEST_PAGE),
    Parameter("cursor", "Where a page begins. `next` has it.", expected="as `next` gave it"),
    Parameter("format", "CSV has every row, with no pages.", choices=("json", "csv")),
)


def read_query(query: QueryDict, parameters: Collection[Parameter]) -> dict[str, Any]:
    """None for those not given. A mistyped filter is refused, since ignoring it would mislead."""
    given: dict[str, Any] = {parameter.name: None for parameter in parameters}
    if unknown := sorted(query.keys() - given.keys()):
        raise ParseError(f'There is no parameter "{unknown[0][:80]}". Use {", ".join(given)}.')
    for parameter in parameters:
        found = [parameter.read(text) for text in query.getlist(parameter.name)]
        if len(found) > 1 and not parameter.many:
            raise ParseError(f"{parameter.name} is given {len(found)} times. Give it once.")
        if found:
            given[parameter.name] = found if parameter.many else found[0]
        elif parameter.required:
            raise ParseError(f"Give a {parameter.name}: {' or '.join(parameter.choices)}.")
    return given
