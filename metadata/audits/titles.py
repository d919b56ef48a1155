"""What each check is called where people read it."""

from django.utils.translation import gettext_lazy as _

TITLES = {
    "nothing_recorded": _("Nothing recorded for a network"),
    "history_gap": _("Gap in a history"),
    "data_while_closed": _("Data from a closed station"),
    "data_without_instrument": _("Data with no instrument"),
    "no_parallel_run": _("Change with no parallel run"),
    "implausible_dates": _("Implausible dates of service"),
    "missing_closing_date": _("No closing date"),
    "missing_name": _("No name"),
    "malformed_wigos": _("Malformed WIGOS identifier"),
    "duplicate_station": _("Probable duplicate"),
    "missing_position": _("No position"),
    "missing_elevation": _("No elevation"),
    "longitude_against_zone": _("Longitude at odds with the time zone"),
    "position_against_zone": _("Position at odds with the time zone"),
    "position_against_wmo_block": _("Position at odds with the WMO number"),
    "elevation_against_neighbours": _("Elevation at odds with the neighbours"),
    "far_from_network": _("Far from its network"),
    "overdue_inspection": _("Inspection overdue"),
    "overdue_calibration": _("Calibration overdue"),
    "overdue_action": _("Action overdue"),
    "failed_comparison": _("Failed comparison"),
    "siting_fault": _("Siting fault"),
    "pressure_offset": _("Height at odds with the two pressures"),
    "elevation_against_pressure": _("Elevation at odds with the pressure"),
    "elevation_against_ascents": _("Elevation at odds with the ascents"),
    "unexplained_jump": _("Unexplained jump"),
}


def title_of(name: str) -> str:
    """A stored finding may outlive its check."""
    return str(TITLES.get(name, name))
