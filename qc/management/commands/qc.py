from typing import Any, TextIO, cast

from django.core.management.base import CommandError, CommandParser
from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from qc.checking import check_stored
from qc.checks.overriding import OverrideError, parse
from qc.checks.profiles import Override, Profile
from qc.concluding import Run, Tally
from qc.loading import Windows
from qc.profiles import ProfileError, for_checks, stored_profile
from qc.summary import flag_counts, rule_table, turn_counts
from qc.trials import compare, write_changes
from stations.commands import AforoCommand, add_selection_arguments, selection_from
from stations.models import Network
from stations.periods import normal_period


class Command(AforoCommand):
    help = "Check stored observations and soundings again. People's decisions stay."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--profile", default="", metavar="NAME", help="not the one in use")
        parser.add_argument(
            "--network", action="append", metavar="CODE", help="only this network; repeatable"
        )
        add_selection_arguments(parser)
        parser.add_argument(
            "--dry-run",
            action="store_true",
            help="store nothing, and print as CSV the values whose flag would change",
        )
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="CHANGE",
            help="with --dry-run, try a change such as T1.in_1h=5 or I10=off; repeatable",
        )
        parser.add_argument(
            "--period", default="", help="with --set, change it for this period alone, such as 24h"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        selection, trial = selection_from(options), _trial(options)
        try:
            stored, in_use = stored_profile(options["profile"]), stored_profile()
        except ProfileError as error:
            raise CommandError(str(error)) from error
        series = selection.series()
        if options["network"]:
            series = series.filter(station__network__in=_networks(options["network"]))
        stations = series.values_list("station", flat=True).distinct()
        windows = dict.fromkeys(stations, (selection.first, selection.last))
        run = Run(selection.variables, options["dry_run"])

        tally = _check("Checking", windows, for_checks(stored, trial), run)
        if not tally.flags:
            self.say("Nothing was checked: no stored value is in this selection.")
            return
        self.say(f"{tally.flags.total():,} values, profile {stored}: {flag_counts(tally.flags)}.")
        for line in rule_table(tally):
            self.say(f"  {line}")
        if trial:
            # Stored flags can be out of date, and that must not be put down to the change.
            tally = compare(_check("Without the change", windows, for_checks(stored), run), tally)
        self.say(f"Flags {'that would change' if run.dry else 'changed'}: {tally.turns.total():,}.")
        for line in turn_counts(tally):
            self.say(f"  {line}")
        if run.dry:
            write_changes(tally, cast(TextIO, self.stdout))
            self.say("This was a dry run: nothing was stored.")
        elif stored != in_use:
            self.say(
                f"Later checks use {in_use}, and may change these flags back. "
                f"To keep {stored}, put it in use in the admin or set AFORO_QC_PROFILE={stored}."
            )


def _check(title: str, windows: Windows, profile: Profile, run: Run) -> Tally:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=None)
        return check_stored(
            windows,
            profile,
            run,
            lambda done, total: bar.update(task, completed=done, total=total),
            learn=True,
        )


def _networks(codes: list[str]) -> list[Network]:
    known = {network.code.upper(): network for network in Network.objects.all()}
    if unknown := [code for code in codes if code.upper() not in known]:
        remedy = f"use one of {', '.join(known)}" if known else "no station has one"
        raise CommandError(f"There is no network {', '.join(unknown)}: {remedy}.")
    return [known[code.upper()] for code in codes]


def _trial(options: dict[str, Any]) -> list[Override]:
    if options["set"] and not options["dry_run"]:
        raise CommandError(
            "--set only tries a change, so add --dry-run. To keep one, edit the profile in the "
            "admin, which records who changed it and why."
        )
    if options["period"] and not options["set"]:
        raise CommandError("--period narrows a --set change. Give one, or leave it out.")
    try:
        period = normal_period(options["period"])
    except ValueError:
        raise CommandError(f'--period "{options["period"]}" is not like 10min or 24h.') from None
    variables = options["variable"] or [""]
    overrides = []
    for text in options["set"]:
        try:
            overrides.append(parse(text, variables[0] if len(variables) == 1 else "", period))
        except OverrideError as error:
            raise CommandError(f"--set {text}: {error}") from error
    return overrides
