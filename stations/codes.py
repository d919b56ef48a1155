"""Short meanings of the WMO code figures that stations report."""

from collections.abc import Sequence


def _graded(first: int, kind: str, grades: Sequence[str]) -> dict[int, str]:
    return {first + step: grade.format(kind) for step, grade in enumerate(grades)}


_STEADINESS = [
    f"{strength} {{}}, {manner}"
    for strength in ("light", "moderate", "heavy")
    for manner in ("on and off", "steady")
]
_TWO_STRENGTHS = ("light {}", "moderate or heavy {}")
_TRENDS = ("{}, easing", "{}, unchanged", "{}, starting or growing")
_FOG = [
    f"{{}} {trend}, sky {sky}"
    for trend in ("thinning", "unchanged", "forming or thickening", "leaving rime")
    for sky in ("visible", "hidden")
]
_RECENT = (
    "drizzle or snow grains", "rain", "snow", "rain with snow, or ice pellets",
    "freezing drizzle or rain", "rain showers", "snow showers", "hail showers", "fog",
    "thunderstorm",
)  # fmt: skip

# Table 4677
_PRESENT_WEATHER = {
    0: "change in the clouds not observed",
    1: "clouds clearing",
    2: "sky unchanged",
    3: "clouds building",
    4: "smoke",
    5: "haze",
    6: "dust hanging in the air",
    7: "dust, sand or spray lifted by the wind",
    8: "dust or sand whirls",
    9: "dust storm or sandstorm in sight, or in the past hour",
    10: "mist",
    11: "shallow fog in patches",
    12: "shallow fog, unbroken",
    13: "lightning without thunder",
    14: "precipitation in sight that does not reach the ground",
    15: "precipitation in sight, over 5 km away",
    16: "precipitation nearby, but not at the station",
    17: "thunderstorm without precipitation",
    18: "squalls",
    19: "funnel cloud, tornado or waterspout",
    **{20 + step: f"{kind} in the past hour, now over" for step, kind in enumerate(_RECENT)},
    **_graded(30, "light or moderate dust storm or sandstorm", _TRENDS),
    **_graded(33, "severe dust storm or sandstorm", _TRENDS),
    36: "light or moderate drifting snow, below eye level",
    37: "heavy drifting snow, below eye level",
    38: "light or moderate blowing snow, above eye level",
    39: "heavy blowing snow, above eye level",
    40: "fog in the distance",
    41: "patches of fog",
    **_graded(42, "fog", _FOG),
    **_graded(50, "drizzle", _STEADINESS),
    **_graded(56, "freezing drizzle", _TWO_STRENGTHS),
    **_graded(58, "drizzle with rain", _TWO_STRENGTHS),
    **_graded(60, "rain", _STEADINESS),
    **_graded(66, "freezing rain", _TWO_STRENGTHS),
    **_graded(68, "rain or drizzle with snow", _TWO_STRENGTHS),
    **_graded(70, "snow", _STEADINESS),
    76: "diamond dust",
    77: "snow grains",
    78: "scattered star-shaped snow crystals",
    79: "ice pellets",
    **_graded(80, "rain showers", (*_TWO_STRENGTHS, "violent {}")),
    **_graded(83, "showers of rain with snow", _TWO_STRENGTHS),
    **_graded(85, "snow showers", _TWO_STRENGTHS),
    **_graded(87, "showers of snow pellets or small hail", _TWO_STRENGTHS),
    **_graded(89, "hail showers without thunder", _TWO_STRENGTHS),
    **_graded(91, "rain after a thunderstorm in the past hour", _TWO_STRENGTHS),
    **_graded(93, "snow or hail after a thunderstorm in the past hour", _TWO_STRENGTHS),
    95: "light or moderate thunderstorm with rain or snow",
    96: "light or moderate thunderstorm with hail",
    97: "heavy thunderstorm with rain or snow",
    98: "thunderstorm with a dust storm or sandstorm",
    99: "heavy thunderstorm with hail",
}

# Table 4561
_PAST_WEATHER = (
    "half the sky or less covered throughout",
    "more than half the sky covered part of the time",
    "more than half the sky covered throughout",
    "sandstorm, dust storm or blowing snow",
    "fog or thick haze",
    "drizzle",
    "rain",
    "snow, alone or with rain",
    "showers",
    "thunderstorm",
)

# Table 2700
_CLOUD_AMOUNT = (
    "no cloud",
    "1 okta or less",
    *(f"{oktas} oktas" for oktas in range(2, 7)),
    "7 oktas or more, with gaps",
    "overcast",
    "sky hidden by fog or other weather",
)

# Table 1600
_CLOUD_BASE = (
    "below 50 m",
    "50 to 100 m",
    "100 to 200 m",
    "200 to 300 m",
    "300 to 600 m",
    "600 to 1,000 m",
    "1,000 to 1,500 m",
    "1,500 to 2,000 m",
    "2,000 to 2,500 m",
    "2,500 m or more, or no cloud",
)

# Table 0513
_LOW_CLOUD = (
    "no low cloud",
    "flat fair-weather cumulus",
    "moderate or towering cumulus",
    "cumulonimbus without an anvil",
    "stratocumulus spread from cumulus",
    "stratocumulus not from cumulus",
    "stratus in a sheet or in shreds",
    "ragged stratus or cumulus of bad weather",
    "cumulus and stratocumulus at different heights",
    "cumulonimbus with a fibrous top or an anvil",
)

# Table 0515
_MIDDLE_CLOUD = (
    "no middle cloud",
    "thin altostratus",
    "thick altostratus or nimbostratus",
    "thin altocumulus at one height",
    "changing patches of altocumulus, often lens-shaped",
    "altocumulus spreading over the sky",
    "altocumulus spread from cumulus or cumulonimbus",
    "thick or layered altocumulus, or with altostratus",
    "altocumulus in turrets or tufts",
    "altocumulus in a chaotic sky",
)

# Table 0509
_HIGH_CLOUD = (
    "no high cloud",
    "strands of cirrus, not spreading",
    "dense patches of cirrus",
    "dense cirrus left by an anvil",
    "cirrus spreading over the sky",
    "cirrostratus spreading, below 45°",
    "cirrostratus spreading, above 45°",
    "cirrostratus over the whole sky",
    "cirrostratus over part of the sky, not spreading",
    "mainly cirrocumulus",
)

# Table 0500
_CLOUD_GENUS = (
    "cirrus",
    "cirrocumulus",
    "cirrostratus",
    "altocumulus",
    "altostratus",
    "nimbostratus",
    "stratocumulus",
    "stratus",
    "cumulus",
    "cumulonimbus",
)

# Table 0901
_GROUND_STATE = (
    "dry",
    "moist",
    "wet, with puddles",
    "flooded",
    "frozen",
    "glazed with ice",
    "partly covered by loose dust or sand",
    "wholly covered by thin dust or sand",
    "wholly covered by deep dust or sand",
    "very dry and cracked",
)

# Table 0200
_PRESSURE_TENDENCY = (
    "rose, then fell; no lower than 3 h ago",
    "rose, then levelled off",
    "rose",
    "fell or held, then rose; higher than 3 h ago",
    "steady",
    "fell, then rose; no higher than 3 h ago",
    "fell, then levelled off",
    "fell",
    "rose or held, then fell; lower than 3 h ago",
)

MEANINGS = {
    "present_weather": _PRESENT_WEATHER,
    "past_weather": dict(enumerate(_PAST_WEATHER)),
    "past_weather_2": dict(enumerate(_PAST_WEATHER)),
    "cloud_amount": dict(enumerate(_CLOUD_AMOUNT)),
    "low_cloud_amount": dict(enumerate(_CLOUD_AMOUNT)),
    "cloud_layer_amount": dict(enumerate(_CLOUD_AMOUNT)),
    "cloud_base_code": dict(enumerate(_CLOUD_BASE)),
    "low_cloud_type": dict(enumerate(_LOW_CLOUD)),
    "middle_cloud_type": dict(enumerate(_MIDDLE_CLOUD)),
    "high_cloud_type": dict(enumerate(_HIGH_CLOUD)),
    "cloud_layer_type": dict(enumerate(_CLOUD_GENUS)),
    "ground_state": dict(enumerate(_GROUND_STATE)),
    "pressure_tendency": dict(enumerate(_PRESSURE_TENDENCY)),
}


def meaning(variable: str, code: int) -> str:
    """Empty when the variable is not a known code, or the figure is not in its table."""
    return MEANINGS.get(variable, {}).get(code, "")
