"""A profile's changes and their history, in words."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.apps import apps
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

from qc.models import Profile
from qc.models.profiles import SEVERITIES


class Entry(NamedTuple):
    when: datetime
    who: str
    what: str
    before: str
    after: str
    reason: str = ""


def effect(change: Any) -> str:
    """For example "suspect, in_1h = 5". Of a change, or of a record of one."""
    severity = [] if change.severity is None else [str(dict(SEVERITIES)[change.severity])]
    return ", ".join([*severity, *(f"{k} = {v:.10g}" for k, v in change.thresholds.items())])


def scope(change: Any) -> str:
    parts = (
        change.network_id and _("network %s") % _code(change, "network"),
        change.station_id and _("station %s") % _code(change, "station"),
        change.month and MONTHS[change.month],
        change.variable_id,
        change.period,
        change.pressure and f"{change.pressure:g} hPa",
    )
    return ", ".join(str(part) for part in parts if part) or _("every value")


def _code(change: Any, name: str) -> str:
    """A record outlives the station or network that it names."""
    named = getattr(change, name)
    return named.code if named else f"#{getattr(change, f'{name}_id')}"


def history(profile: Profile) -> list[Entry]:
    """The latest first. An edit made outside the admin has no name."""
    entries = [*_of_profile(profile), *_of_rules(profile)]
    return sorted(entries, key=lambda entry: entry.when)[::-1]


def _events(model: str, *related: str, **conditions: int) -> Iterator[tuple[Any, str]]:
    events = apps.get_model("qc", model).objects.filter(**conditions).order_by("pgh_id")
    for event in events.select_related("pgh_context", *related):
        yield event, event.pgh_context.metadata.get("user", "") if event.pgh_context else ""


def _of_profile(profile: Profile) -> Iterator[Entry]:
    before = ""
    for event, who in _events("ProfileEvent", pgh_obj_id=profile.pk):
        use = _("in use") if event.in_use else _("not in use")
        after = _("built on %(base)s, %(use)s") % {"base": event.base, "use": use}
        what = _("profile") if after != before else _("description")
        yield Entry(event.pgh_created_at, who, what, before, after, _(event.description))
        before = after


def _of_rules(profile: Profile) -> Iterator[Entry]:
    standing: dict[int, str] = {}
    for event, who in _events("RuleChangeEvent", "station", "network", profile_id=profile.pk):
        state = f"{effect(event)} ({scope(event)})"
        before = standing.get(event.pgh_obj_id, "")
        standing[event.pgh_obj_id] = state
        if event.pgh_label == "delete":
            yield Entry(event.pgh_created_at, who, event.rule, state, _("removed"))
        else:
            yield Entry(event.pgh_created_at, who, event.rule, before, state, event.reason)
