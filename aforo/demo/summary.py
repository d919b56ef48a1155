"""The demo's results, laid out for 80 columns."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd
from django.db.models import Max, Min
from rich import box
from rich.console import RenderableType
from rich.table import Column, Table
from rich.text import Text

from aforo.demo import basins, decay, scoring
from metadata.audits import open_findings
from qc.monitoring import overview
from stations.catalogue import VARIABLES
from stations.models import Delivery, Site


def summary(planted: pd.DataFrame) -> Iterator[RenderableType]:
    stored, findings = scoring.stored_values(), scoring.queued_findings()
    yield _heading("Aforo demo: a SYNTHETIC Andean network. No station or value is real.")
    yield from _received(stored)
    yield _heading("Planted faults, caught when flagged suspect or wrong")
    yield _catches(scoring.catches(planted, stored, findings))
    yield "Rules: L limits, I internal consistency, T change in time, S neighbours."
    yield _heading("Values that were left untouched")
    yield from _alarms(scoring.alarms(planted, stored, findings))
    yield _heading("Monitoring")
    yield from _monitoring()
    yield _heading("Audit of the metadata")
    checks = Counter(open_findings().order_by("kind").values_list("kind", flat=True))
    yield ", ".join(f"{count} {check}" for check, count in checks.items()) + "."
    yield _heading("Forecast error against the stored observations (RMSE)")
    yield _forecast_errors(scoring.forecast_errors(stored))
    yield _heading("Flood forecasts: skill over persistence, where 1 is perfect")
    yield from basins.in_words()


def _heading(text: str) -> Text:
    return Text(f"\n{text}", style="bold")


def _table(*columns: str | Column) -> Table:
    return Table(*columns, box=box.SIMPLE, show_edge=False, pad_edge=False, header_style="dim")


def _number(title: str, total: str = "") -> Column:
    return Column(title, total, justify="right")


def _received(stored: pd.DataFrame) -> Iterator[str]:
    heights = Site.objects.aggregate(low=Min("elevation"), high=Max("elevation"))
    deliveries = list(Delivery.objects.values_list("counts", flat=True))
    counts = sum(map(Counter, deliveries), Counter[str]())
    yield (
        f"{stored['station'].nunique()} stations at {heights['low']:,.0f} to "
        f"{heights['high']:,.0f} m sent {len(stored):,} values over "
        f"{(stored['time'].max() - stored['time'].min()).days} days, in {len(deliveries)} files."
    )
    yield (
        f"NIL reports: {counts['nil_reports']}. Garbled lines: {counts['rejected_lines']}. "
        f"Values held for an unknown station: {counts['held']:,}."
    )


def _catches(catches: list[scoring.Catch]) -> Table:
    planted, caught = sum(c.planted for c in catches), sum(c.caught for c in catches)
    table = _table(
        Column("Fault", "All faults", no_wrap=True),
        _number("Planted", str(planted)),
        _number("Caught", str(caught)),
        Column("By rules", f"{planted - caught} missed"),
    )
    table.show_footer = True
    for catch in catches:
        found = Text(str(catch.caught), "green" if catch.caught == catch.planted else "yellow")
        table.add_row(catch.fault, str(catch.planted), found, " ".join(catch.rules))
    return table


def _alarms(alarms: scoring.Alarms) -> Iterator[str]:
    yield (
        f"False alarms: {alarms.false:,} in {alarms.checked:,} checked values "
        f"({alarms.false / alarms.checked:.3%})."
    )
    if alarms.false:
        rules = (f"{count:,} by {rule}" for rule, count in alarms.false_by_rule.items())
        yield f"  Their findings: {', '.join(rules)}."
    yield f"Flagged only because a planted value contradicts them: {alarms.partners:,}."
    if alarms.unchecked:
        yield f"Not checked by any rule: {alarms.unchecked:,}."


def _monitoring() -> Iterator[str]:
    yield decay.IN_WORDS
    yield "Found:"
    for event in overview.open_events():
        yield f"  {event}"
    for watch in overview.silent_stations():
        yield f"  {watch.station.code} silent since {watch.last_heard:%Y-%m-%d %H:%M} UTC"


def _forecast_errors(errors: list[scoring.ForecastError]) -> Table:
    table = _table("Forecast", *map(_number, ("Day", "Verified", "Model", "Corrected", "Change")))
    for error in errors:
        table.add_row(
            VARIABLES[error.variable].label.capitalize(),
            str(error.day),
            f"{error.verified:,}",
            f"{error.before:.2f} K",
            f"{error.after:.2f} K",
            f"{error.after / error.before - 1:+.0%}",
        )
    return table
