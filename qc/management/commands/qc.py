from typing import Any

from django.core.management.base import CommandParser
from rich.console import Console
from rich.progress import Progress

from qc.checking import check_stored
from qc.concluding import Run
from qc.profiles import for_checks, stored_profile
from qc.summary import flag_counts, rule_table
from stations.commands import AforoCommand, add_selection_arguments, selection_from


class Command(AforoCommand):
    help = "Check stored observations again. People's decisions stay."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--profile",
            help="the thresholds to use (default: %(default)s)",
        )
        add_selection_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        selection, profile = selection_from(options), for_checks(stored_profile(options["profile"]))
        stations = selection.series().values_list("station", flat=True).distinct()
        console = Console(stderr=True)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
            task = bar.add_task("Checking", total=None)
            tally = check_stored(
                dict.fromkeys(stations, (selection.first, selection.last)),
                profile,
                Run(selection.variables),
                lambda done, total: bar.update(task, completed=done, total=total),
            )
        if not tally.flags:
            self.say("Nothing was checked: no stored value is in this selection.")
            return
        self.say(
            f"{tally.flags.total():,} values, profile {profile.name}: {flag_counts(tally.flags)}."
        )
        for line in rule_table(tally):
            self.say(f"  {line}")
        self.say(f"Flags changed: {tally.turns.total():,}.")
