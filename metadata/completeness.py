"""How much of its metadata each station in service has on record."""

import pandas as pd
from django.utils import timezone
from django.utils.translation import gettext as _

from metadata.models import Deployment, Inspection, StationDetails
from metadata.visits import in_service
from stations.models import Identifier, Site


def completeness() -> pd.DataFrame:
    """A row a station: its `score` is the share of ten facts that it has, in %."""
    time = timezone.now()
    now = {"period__contains": time}
    latest_sites = {site.station_id: site for site in Site.objects.all()}
    states = {state.station_id: state for state in StationDetails.objects.filter(**now)}
    deployed = Deployment.objects.filter(**now)
    identified, equipped, calibrated, inspected = (
        set(records.values_list("station", flat=True))
        for records in (
            Identifier.objects.all(),
            deployed,
            deployed.exclude(instrument__calibrations=None),
            Inspection.objects.exclude(signed_at=None),
        )
    )
    rows = []
    for station in in_service(time):
        site, state = latest_sites.get(station.pk), states.get(station.pk)
        facts = {
            _("name"): station.name,
            _("position"): site and site.latitude is not None,
            _("elevation"): site and site.elevation is not None,
            _("identifier"): station.pk in identified,
            _("opening date"): station.opened,
            _("operation"): state and state.operation,
            _("surroundings"): state and state.surroundings,
            _("instruments"): station.pk in equipped,
            _("calibration"): station.pk in calibrated,
            _("inspection"): station.pk in inspected,
        }
        lacking = [name for name, fact in facts.items() if not fact]
        score, network = 100 - 100 * len(lacking) // len(facts), station.network
        rows.append(
            (station.pk, station.code, network.code if network else "", score, ", ".join(lacking))
        )
    table = pd.DataFrame(rows, columns=["id", "station", "network", "score", "lacking"])
    return table.sort_values(["score", "station"], ignore_index=True)


def by_network(stations: pd.DataFrame) -> pd.DataFrame:
    scores = stations.astype({"score": float}).groupby("network")["score"]
    return scores.agg(stations="size", score="mean").round().reset_index()
