from typing import Any

from django.core.management.base import CommandError, CommandParser

from forecasting.floods import alerts, wording
from forecasting.floods.naming import basin_named
from forecasting.floods.running import forecast
from forecasting.floods.verifying import Record
from forecasting.floods.watching import blind_spot
from forecasting.models import Basin, BasinStep
from stations import bulk
from stations.commands import AforoCommand
from stations.periods import DAY

_SCORED = 365 * DAY


class Command(AforoCommand):
    help = "Bring a basin's flood forecasts up to date, or every basin's."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code", nargs="?", metavar="CODE")

    def handle(self, *args: Any, **options: Any) -> None:
        basins = [basin_named(options["code"])] if options["code"] else list(Basin.objects.all())
        if not basins:
            self.say("There is no basin yet. See: aforo basin add --help")
        failures = []
        for basin, steps in forecast(basins):
            if basin.failure:
                failures.append(f"{basin} failed, and the next run will retry it: {basin.failure}")
            elif basin.last_step is None:
                self.say(f"{basin}: its outlet has no usable flow yet.")
            else:
                self._tell(basin, steps)
        if failures:
            raise CommandError("\n".join(failures))

    def _tell(self, basin: Basin, steps: int) -> None:
        assert basin.last_step
        self.say(
            f"{basin}: steps run: {steps:,}. Latest forecast: {basin.last_step:%Y-%m-%d %H:%M} UTC."
        )
        latest = BasinStep.objects.get(basin=basin, time=basin.last_step)
        if reasons := wording.degraded_reasons(latest.degraded):
            self.say(f"  It is degraded: {'; '.join(reasons)}.")
        if not alerts.is_current(basin):
            self.say("  It is out of date, and raises no alert.")
        if why := blind_spot(basin):
            self.say(f"  {why}")
        for risk in alerts.risks(basin):
            if risk.chances:
                self.say(f"  {risk.level}: chance {wording.chance_text(risk.chance)}.")
        table = Record(basin, bulk.to_seconds(basin.last_step) - _SCORED).scores()
        for row in table.query("model == 'best' and flow == 'forecast'").to_dict("records"):
            self.say(
                f"  +{row['lead']}, over the last year: skill over persistence {row['skill']:.2f}, "
                f"NSE {row['nse']:.3f}, {row['coverage']:.0%} in the band."
            )
