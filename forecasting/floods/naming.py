"""Finding what a command names."""

from django.core.management.base import CommandError

from forecasting.models import Basin
from stations.commands import stations_named
from stations.models import Station


def basin_named(code: str) -> Basin:
    if basin := Basin.objects.filter(code__iexact=code).first():
        return basin
    raise CommandError(f"There is no basin {code}. aforo basin list names them.")


def station_named(name: str) -> Station:
    if station := stations_named([name]).get(name):
        return station
    raise CommandError(f"There is no station {name}. aforo export stations lists them.")
