"""The rules of levels 1 and 2 that come from the national procedure."""

from collections.abc import Iterator, Sequence
from math import inf, isnan

from qc.checks import extremes, limits, past_weather, pressures, step_causes, step_shapes, steps
from qc.checks.geography import NEAREST, NEAREST_KM
from qc.checks.reports import REPORT_RULES, ReportRule
from qc.checks.rules import NOTE_BY_DEFAULT, RULES, SEVERITY_NAMES, in_order, setting
from qc.notation import SYMBOLS, code_list, condition, symbol
from qc.reference.markdown import COLUMNS, names, table
from stations.catalogue import VARIABLES
from stations.flags import Flag
from stations.periods import DAY, HOUR


def sections() -> Iterator[str]:
    for section in (_limits, _reports, _extremes, _pressures, _steps, _past_weather):
        yield from section()


def _range(bounds: limits.Range) -> str:
    least, most = (f"{bound:,.10g}".replace("-", "−") for bound in bounds)
    if bounds == limits.ANY:
        return "–"
    return f"{least} or more" if bounds[1] == inf else f"{least} to {most}"


def _limits() -> Iterator[str]:
    south, north = limits.NATIONAL_LATITUDES
    dusk, dawn = limits.NIGHT_HOURS
    national = f"suspect, for stations from {-south}°S to {north}°N"
    night = (
        f"`visible_radiation` is more than {limits.NIGHT_LIGHT.built_in:g} µmol/m²/s from 0, "
        f"between {dusk:02}:00 and {dawn:02}:00 local time"
    )
    yield "## Level 1: limits"
    yield "Each rule marks the value itself."
    yield table(
        ("rule", "fails when", "`ideam`", "`default`"),
        [
            (limits.LIMITS.code, "the value is outside the national limits", "wrong", national),
            (limits.POSSIBLE.code, "the value is outside what is possible", "wrong", "wrong"),
            (limits.CODE.code, "the value is not a valid code", "wrong", "wrong"),
            (limits.NIGHT.code, night, "wrong", national),
            (
                limits.DOUBTED.code,
                "its source marked it, as with GHCN's quality flags",
                "off",
                "suspect",
            ),
        ],
    )
    yield table(("variable", "unit", "national limits (L1)", "possible (L2)"), _ranges())
    yield (
        f"`default` has no national limit for {names(sorted(limits.NO_NATIONAL_LIMIT_BY_DEFAULT))}"
        ". A total over another period may reach the hourly limit for each hour begun, or the "
        "daily limit for each day begun, whichever is less."
    )
    by_codes: dict[str, list[str]] = {}
    for variable, valid in limits.CODES.items():
        by_codes.setdefault(limits.as_runs(valid), []).append(variable)
    yield table(("variable", "valid codes (L3)"), ((names(v), c) for c, v in by_codes.items()))


def _ranges() -> Iterator[Sequence[str]]:
    for group, ranges in limits.RANGES.items():
        yield names(group), VARIABLES[group[0]].unit, *map(_range, ranges)
    for name in limits.TOTALS:
        for period in ("1h", "24h"):
            ranges = limits.ranges_of(name, period) or (limits.ANY, limits.ANY)
            yield f"`{name}` in {period}", VARIABLES[name].unit, *map(_range, ranges)


def _reports() -> Iterator[str]:
    yield "## Level 2: internal consistency"
    yield "### Within one report"
    yield (
        "These rules compare the values of one station, sensor, time and period. `/` means "
        "reported as not observable, which differs from a group left out; a `/` that a rule marks "
        'becomes suspect. "Given" means a digit.'
    )
    yield table(
        ("symbol", "variable", "unit"),
        ((short, f"`{name}`", VARIABLES[name].unit or "code") for name, short in SYMBOLS.items()),
    )
    yield "A failure makes the marked values suspect, unless the table says otherwise."
    forms = (form for code in in_order(RULES) for form in REPORT_RULES if form.rule.code == code)
    yield table(
        ("rule", "meaning", "fails in `ideam` when", "fails in `default` when", "marks"),
        map(_report_row, forms),
    )


def _report_row(form: ReportRule) -> Sequence[str]:
    ideam, default = (_failure(form, profile) for profile in COLUMNS)
    thresholds = {}
    for name, value in form.thresholds.items():
        first, second = (setting(value, profile) for profile in COLUMNS)
        thresholds[name] = first if first == second else f"{first} (`default`: {second})"
    meaning = form.rule.wordings[form.test.__name__].format(**thresholds)
    marks = ", ".join([*map(symbol, form.flags), *(["X"] if form.each else [])])
    return form.rule.code, meaning, ideam, "the same" if default == ideam else default, marks


def _failure(form: ReportRule, profile: str) -> str:
    if form.only not in ("", profile):
        return "–"
    flag = setting(form.rule.severity, profile)
    return condition(form, profile) + ("" if flag == Flag.SUSPECT else f" ({SEVERITY_NAMES[flag]})")


def _extremes() -> Iterator[str]:
    allowance = extremes.MINIMUM.thresholds["allowance"].built_in
    allowances = [f"{setting(allowance, profile)} K" for profile in COLUMNS]
    yield "### Temperature against its extremes"
    yield table(
        ("rule", "fails when T is", "by more than, in `ideam`", "in `default`"),
        [
            (extremes.MINIMUM.code, "below the minimum whose period covers it", *allowances),
            (extremes.MAXIMUM.code, "above the maximum whose period covers it", *allowances),
        ],
    )
    yield (
        "The reading and the extreme are both suspect. In `default`, when several readings "
        "contradict one extreme, the extreme alone is. A period covers its end but not its start; "
        f"of a longer one, only the last {extremes.LONGEST_SPAN // DAY} days are compared."
    )


def _pressures() -> Iterator[str]:
    ideam, default = (
        "max({} m, {} m for each hPa between P and P0)".format(
            *(setting(each.built_in, name) for each in (pressures.LEAST, pressures.PER_HPA))
        )
        for name in COLUMNS
    )
    yield "### The two pressures against the barometer's height"
    yield (
        "With barometer height H, station pressure P and sea-level pressure P0, the pressures "
        "imply a height Z = (287 / 9.808) Tm ln(P0 / P), where Tm = T + 273.15 + 0.0065 H / 2. "
        f"A failure makes {names(pressures.PRESSURES)} suspect, and not the temperature."
    )
    yield table(
        ("rule", "profile", "fails when Z differs from", "by more than"),
        [
            (pressures.HEIGHT.code, "`ideam`", "H", ideam),
            (pressures.HEIGHT.code, "`default`", "the site's median Z", default),
        ],
    )
    yield (
        f"The median is of the reports within {pressures.OFFSET_REACH // DAY} days either side, "
        "at the same hour where there are enough. "
        f"With fewer than {pressures.FEWEST_FOR_OFFSET} in all, the rule does not run. "
        "`aforo audit` reports the standing offset between Z and H."
    )


def _steps() -> Iterator[str]:
    yield "## Level 2: temporal consistency"
    yield "### Steps"
    yield (
        "A value is compared with those of its series so many hours earlier by the clock, give or "
        f"take {step_causes.CLOCK_SLACK // 60} minutes, and never across a move of the station. "
        "This covers instants and means over an hour or less. A larger change than these is "
        "suspect."
    )
    spans = (f"{hours} h" for hours in step_causes.SPANS)
    yield table(("rule", "variable", "unit", "profile", "where", *spans), _step_rows())
    yield (
        "The tide is the median change at that hour of the day, within "
        f"{step_causes.USUAL_REACH // DAY} days either side. It is known once there are "
        f"changes on {step_causes.FEWEST_FOR_USUAL} days. The tropics lie within "
        f"{steps.TROPICS}° of the equator."
    )
    yield "In `ideam` a step marks its later value. In `default`:"
    yield (
        "- A step marks the value that stands out from its surroundings, so a spike is blamed "
        "alone. If neither stands out, it marks the later one."
    )
    yield (
        "- It is a note if at least half of the neighbours that reported made at least half of "
        f"the same step. The neighbours are the {NEAREST} nearest within {NEAREST_KM} km, "
        "without the values that level 1 doubts. A front travels, so for a step that lasts "
        f"theirs may come up to {step_causes.FRONT_TRAVELS // HOUR} hours earlier or later."
    )
    yield (
        "- A step of temperature or dew point that lasts is a note: neither end is a spike, and "
        "no step back lies within two values of it. A fall must end no more than "
        f"{steps.UNDER_LOW} K in the tropics, or {steps.UNDER_LOW_WITH_FRONTS} K elsewhere "
        "(`under_low`), under the lowest value of the last "
        f"{step_shapes.RECENT // DAY} days, and a rise no more than the limit over the usual "
        "value at that hour. The newest value stays suspect until the next one comes."
    )
    yield (
        "- A drop of temperature with rain or a storm is a note. So is the return from that drop, "
        f"up to {step_causes.REBOUND} times the limit."
    )
    yield (
        "- A smooth change of pressure, as in a cyclone, is a note: each change from one value to "
        f"the next is at most half the limit, or at most {step_shapes.SHARPEST_TURN} times a "
        "change in the same direction beside it."
    )
    yield (
        "- A shift that lasts and has none of these causes makes one value suspect. The later "
        "values that see the same shift get a note, unless there is a step back within "
        f"{max(step_causes.SPANS)} hours."
    )


def _step_rows() -> Iterator[Sequence[str]]:
    for step in steps.STEP_RULES:
        if step.rule.code == "T3":
            forms = [
                ("`ideam`", "everywhere", step.low_ground),
                ("`default`", "in the tropics, beyond the tide", steps.BEYOND_TIDE),
                ("`default`", "in the tropics, tide not yet known", _spans_of_tide()),
                ("`default`", "elsewhere", steps.WITH_TIDE),
            ]
        elif step.low_ground == step.high_ground:
            forms = [("both", "everywhere", step.low_ground)]
        else:
            forms = [
                ("both", f"up to {steps.HIGH_GROUND:,} m", step.low_ground),
                ("both", "higher, or elevation unknown", step.high_ground),
            ]
        unit = VARIABLES[step.variables[0]].unit
        for profile, where, most in forms:
            cells = ("–" if isnan(limit) else f"{limit:g}" for limit in most)
            yield step.rule.code, names(step.variables), unit, profile, where, *cells


def _spans_of_tide() -> steps.Limits:
    """The limits with the tide left in, over the spans that the tropics are checked on."""
    one, two, three, six = (
        beyond if isnan(beyond) else wide
        for beyond, wide in zip(steps.BEYOND_TIDE, steps.WITH_TIDE, strict=True)
    )
    return one, two, three, six


def _past_weather() -> Iterator[str]:
    severities = [SEVERITY_NAMES[setting(NOTE_BY_DEFAULT, profile)] for profile in COLUMNS]
    yield "### Past weather"
    yield (
        "These fail when the past weather (W1 or W2) has no matching present weather in the "
        "previous six hours, and mark the past weather. They need every hourly report of those "
        "hours. A report that leaves out ww saw no weather; one whose ww is missing, `/`, wrong "
        "or rejected leaves the rule without its inputs."
    )
    yield table(
        ("rule", "past weather", "matching ww", "`ideam`", "`default`"),
        (
            (code, f"{past} ({name})", code_list(*present), *severities)
            for code, (past, name, present) in past_weather.MATCHES.items()
        ),
    )
