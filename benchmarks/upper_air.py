"""What the checks of soundings flag in real ascents, and which planted errors they catch.

python benchmarks/upper_air.py FOLDER [--profile default]

FOLDER holds stations.csv, bulletins-2022-07.txt and AUM00011035-data.txt.gz. Each set is loaded
into a temporary installation. Errors are then planted in memory, one in each ascent, in as many
rounds as it takes for every standard level to have had each error. Errors of wind speed are
planted at a sample of the other levels.
"""

import argparse
import io
import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import product
from pathlib import Path

import django
import numpy as np
import pandas as pd
from django.core.management import call_command
from django.db import transaction

from ingest.readers.synop.elements import GarbledError
from ingest.readers.temp.decoding import decode
from qc.checks.aloft import check_aloft
from qc.checks.aloft.table import SPEED, STANDARD, TD, Ascents, T, Z
from qc.checks.arrays import Mask
from qc.checks.profiles import Profile
from qc.checks.rules import PROFILES, in_order
from qc.checks.values import Values
from qc.checks.verdict import Levels
from qc.reference.markdown import table
from stations.flags import Flag, LevelRole

SETS = {
    "bulletins": ("bulletins-2022-07.txt", "--month", "2022-07"),
    "Vienna": ("AUM00011035-data.txt.gz",),
}
ERRORS = ((T, 10), (T, -10), (Z, 100), (Z, -100))
LEVELS = STANDARD[STANDARD >= 10]
# Ascents next to each other in the table get errors this many cases apart.
STRIDE = 27
WIND_ERROR, WIND_ROUNDS = 50, 10


def load(folder: Path, profile: str) -> Iterator[tuple[str, Values]]:
    with tempfile.TemporaryDirectory(prefix="aforo-benchmark-") as home:
        for name in [name for name in os.environ if name.startswith("AFORO_")]:
            del os.environ[name]
        os.environ.update(AFORO_HOME=home, DJANGO_SETTINGS_MODULE="aforo.settings")
        django.setup()
        from aforo.installation import opened
        from qc.ascents import load_ascents
        from stations.models import Sounding
        from stations.values import EARLIEST, LATEST

        with opened(prepare=True):
            quiet = {"stdout": io.StringIO(), "stderr": io.StringIO()}
            call_command("ingest", str(folder / "stations.csv"), **quiet)
            for name, (file, *options) in SETS.items():
                with transaction.atomic():
                    call_command("ingest", str(folder / file), *options, **quiet)
                    stations = Sounding.objects.values_list("station", flat=True)
                    windows = dict.fromkeys(stations, (EARLIEST, LATEST))
                    _, values = load_ascents(windows, Profile(profile, profile))
                    transaction.set_rollback(True)
                yield name, values


def part_a(values: Values) -> Values:
    """Up to 100 hPa: the surface, standard levels, tropopauses and maximum winds."""
    roles = values.roles & ~LevelRole.SIGNIFICANT.value
    kept = (roles > 0) & (values.pressure >= 100)
    columns = {each.name: getattr(values, each.name) for each in fields(values)} | {"roles": roles}
    return replace(values, **{k: v[kept] for k, v in columns.items() if isinstance(v, np.ndarray)})


def queued(levels: Levels) -> Mask:
    return np.maximum.reduce([verdict.flags for verdict in levels.verdicts]) >= Flag.SUSPECT


def flags_as_they_are(values: Values) -> str:
    levels = check_aloft(values, values.own)
    failures = (failure for verdict in levels.verdicts for failure in verdict.failures(values.own))
    rules = Counter(failure.rule.code for failure in failures if failure.flag >= Flag.SUSPECT)
    flagged, total = queued(levels).sum(), np.isfinite(values.value).sum()
    by_rule = ", ".join(f"{code} {rules[code]}" for code in in_order(rules))
    return f"{flagged:,} of {total:,} values flagged ({flagged / total:.2%}): {by_rule}"


def plant(values: Values) -> pd.DataFrame:
    """A line for each planted error. `dragged` counts the other new flags in its ascent.

    A dew point is sent as a depression, so it moves with its temperature, and is no other value.
    """
    ascents = Ascents.of(values)
    before = queued(check_aloft(values, values.own))
    _, ascent_of = np.unique(values.sensor_axis(np.arange(len(values))), return_inverse=True)
    rows = {variable: ascents.standard_rows(variable) for variable in (T, TD, Z)}
    above_ground = ascents.above_ground().standard_rows
    cases = list(product(range(len(LEVELS)), ERRORS))
    results = []
    for turn in range(len(cases)):
        value, moved, planted = values.value.copy(), np.zeros(len(values), bool), []
        for ascent in range(len(ascents.first_row)):
            level, (variable, error) = cases[(ascent * STRIDE + turn) % len(cases)]
            row, dew_point = rows[variable][ascent, level], rows[TD][ascent, level]
            if row >= 0 and not before[row]:
                both = [row, dew_point] if variable == T and dew_point >= 0 else [row]
                value[both] += error
                moved[both] = True
                planted.append((ascent, level, variable, row))
        after = queued(check_aloft(replace(values, value=value), values.own))
        dragged = np.bincount(ascent_of, after & ~before & ~moved)
        held = {variable: above_ground(variable) >= 0 for variable in (T, Z)}
        for ascent, level, variable, row in planted:
            where = _position(held[variable][ascent], level)
            results.append((variable, LEVELS[level], where, after[row], dragged[ascent]))
    return pd.DataFrame(results, columns=["variable", "pressure", "where", "caught", "dragged"])


def plant_winds(values: Values) -> str:
    """In each round, at one level of each ascent, drawn from those that are not standard."""
    ascents, random = Ascents.of(values), np.random.default_rng(0)
    before = queued(check_aloft(values, values.own))
    levels = np.flatnonzero(ascents.marked(SPEED, ~before) & ~ascents.is_standard)
    planted = caught = others = 0
    for _ in range(WIND_ROUNDS):
        drawn = random.permutation(levels)
        rows = ascents.row[SPEED][drawn[np.unique(ascents.ascent[drawn], return_index=True)[1]]]
        value = values.value.copy()
        value[rows] += WIND_ERROR
        new = queued(check_aloft(replace(values, value=value), values.own)) & ~before
        planted, caught = planted + len(rows), caught + new[rows].sum()
        others += new.sum() - new[rows].sum()
    return (
        f"{caught / planted:.1%} of {planted:,} errors of {WIND_ERROR} m/s at significant levels "
        f"caught, and {others / planted:.2f} others flagged for each"
    )


def lose_lines(text: str) -> str:
    """Decodes each sound report again without each of its lines, but the first and the last."""

    def read(lines: list[str], part: str, date: str) -> tuple[set[object], bool]:
        try:
            found = decode(tuple(" ".join(lines).split()), part, date[4], in_knots=True)
        except GarbledError:
            return set(), True
        numbers = ((level.pressure, level.element) for level in found.levels)
        return {(p, e.variable, e.value) for p, e in numbers if np.isfinite(e.value)}, bool(
            found.faults
        )

    counts: Counter[str] = Counter()
    for part, date, body in set(re.findall(r"TT([A-D])\1\s+(\S{5})\s+([\d/\s]+)=", text)):
        lines = [line for line in body.splitlines() if line.strip()]
        whole, is_damaged = read(lines, part, date) if lines else (set(), True)
        for lost in () if is_damaged else range(1, len(lines) - 1):
            left, is_listed = read(lines[:lost] + lines[lost + 1 :], part, date)
            outcome = "misread" if left - whole else "lost values" if whole - left else "unharmed"
            counts[f"{outcome}, {'listed' if is_listed else 'not listed'}"] += 1
    shares = (f"{what} {count / counts.total():.1%}" for what, count in sorted(counts.items()))
    return f"{counts.total():,} lines lost: {'; '.join(shares)}"


def _position(held: Mask, level: int) -> str:
    if not held[level]:
        return "below ground"
    if not held[:level].any():
        return "lowest"
    return "between" if held[level + 1 :].any() else "top"


def summary(results: dict[str, pd.DataFrame]) -> str:
    columns = {}
    for (name, planted), (variable, error) in product(results.items(), ((T, "10 K"), (Z, "100 m"))):
        own = planted[planted["variable"] == variable]
        aloft = own[own["where"] != "below ground"]
        shares = aloft.groupby("pressure")["caught"].mean().rename(lambda p: f"{p:g} hPa")
        shares = pd.concat([shares, own.groupby("where")["caught"].mean()])
        columns[f"{name}, {error}"] = {
            **shares.map("{:.0%}".format),
            "all": f"{own['caught'].mean():.1%}",
            "errors planted": f"{len(own):,}",
            "others flagged for each": f"{own['dragged'].mean():.2f}",
        }
    lines = [f"{pressure:g} hPa" for pressure in LEVELS]
    lines += ["below ground", "lowest", "top", "all", "errors planted", "others flagged for each"]
    cells = ([line, *(column.get(line, "–") for column in columns.values())] for line in lines)
    return table(["level", *columns], cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--profile", choices=PROFILES, default="default")
    options = parser.parse_args()
    print(lose_lines((options.folder / SETS["bulletins"][0]).read_text(errors="replace")))
    results = {}
    for name, whole in list(load(options.folder, options.profile)):
        for label, values in ((name, whole), (f"{name} A", part_a(whole))):
            print(f"{label}: {flags_as_they_are(values)}", flush=True)
            results[label] = plant(values)
        print(f"{name}: {plant_winds(whole)}", flush=True)
    print(f"\n{summary(results)}")


if __name__ == "__main__":
    main()
