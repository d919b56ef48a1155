"""The ready-made roles. Each is a group, so Django's own permissions enforce it everywhere."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from django.contrib.auth.models import Group, Permission, User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from aforo.models import Role


class Definition(NamedTuple):
    label: Any
    summary: Any
    patterns: tuple[str, ...]  # of permissions, with * as in a shell
    withheld: tuple[str, ...] = ("stations.view_stationkey",)

    def includes(self, permission: str) -> bool:
        is_named = any(fnmatchcase(permission, pattern) for pattern in self.patterns)
        return is_named and permission not in self.withheld


def _keeping(app: str, *models: str) -> tuple[str, ...]:
    return tuple(f"{app}.*_{model}" for model in models)


_VIEWING = tuple(f"{app}.view_*" for app in ("stations", "metadata", "forecasting", "qc", "ingest"))
ROLES = {
    "viewer": Definition(
        _("Viewer"), _("Sees the record, but not users, keys or the schedule."), _VIEWING
    ),
    "reviewer": Definition(
        _("Reviewer"),
        _("Sees the record, decides on values and drifts, and uploads files."),
        (
            *_VIEWING,
            *("stations.add_review", "qc.add_periodreview", "qc.add_eventdecision"),
            *("stations.add_delivery", "ingest.add_mapping"),
        ),
    ),
    "inspector": Definition(
        _("Inspector"),
        _("Sees the record, files and signs inspections, and keeps the instruments' records."),
        (
            *_VIEWING,
            *_keeping("metadata", "inspection", "attachment", "action", "maintenance", "obstacle"),
            *_keeping("metadata", "instrument", "deployment", "calibration", "parallelrun"),
        ),
    ),
    "forecaster": Definition(
        _("Forecaster"),
        _("Sees the record, and sets up filters, basins, rating curves, reservoirs and downloads."),
        (
            *_VIEWING,
            "forecasting.change_filter",
            *_keeping("forecasting", "basin", "basingauge", "warninglevel", "floodcontact"),
            *_keeping("forecasting", "ratingcurve", "reservoir"),
            *_keeping("ingest", "gfsdownload"),
        ),
    ),
    "manager": Definition(
        _("Manager"), _("Does everything, and manages users, keys and the schedule."), ("*",), ()
    ),
}


@transaction.atomic
def update_roles() -> None:
    """Applies only what changed in the definitions, so that a manager's own edits stand."""
    named = Permission.objects.values_list("content_type__app_label", "codename", "pk")
    ids = {f"{app}.{codename}": pk for app, codename, pk in named}
    stored = Role.objects.select_related("group").in_bulk()
    for code, definition in ROLES.items():
        role = stored.get(code) or Role.objects.create(code=code, group=_new_group(code))
        wanted, given = set(filter(definition.includes, ids)), set(role.given)
        if role.group and wanted != given:
            role.group.permissions.add(*(ids[name] for name in wanted - given))
            role.group.permissions.remove(*(ids[name] for name in given - wanted if name in ids))
            role.given = sorted(wanted)
            role.save()


def _new_group(code: str) -> Group:
    """A group that already has the name is someone's own: its members must gain nothing."""
    name = code
    while Group.objects.filter(name=name).exists():
        name += " (Aforo)"
    return Group.objects.create(name=name)


def definition_of(group: Group) -> Definition | None:
    return ROLES.get(group.role.code) if hasattr(group, "role") else None


def name_of(group: Group) -> str:
    """In the user's language, unless a manager renamed it."""
    definition = definition_of(group)
    return str(definition.label) if definition and group.name == group.role.code else group.name


def in_order(groups: Iterable[Group]) -> list[Group]:
    """The roles as they are defined, then other groups by name."""
    places = {code: place for place, code in enumerate(ROLES)}

    def place(group: Group) -> tuple[int, str]:
        return places[group.role.code] if definition_of(group) else len(places), group.name

    return sorted(groups, key=place)


def permissions_of(user: User) -> QuerySet[Permission]:
    """Those of an inactive user too, which Django would not count."""
    if user.is_superuser:
        return Permission.objects.all()
    own, shared = user.user_permissions.all(), Permission.objects.filter(group__user=user)
    return Permission.objects.filter(Q(pk__in=own) | Q(pk__in=shared))


def groups_within_reach(user: User) -> QuerySet[Group]:
    """Those that grant nothing that the user lacks."""
    lacking = Permission.objects.exclude(pk__in=permissions_of(user))
    return Group.objects.exclude(permissions__in=lacking)


def may_manage(manager: User, other: User) -> bool:
    """Whoever can set an account's password can act as it, so it must hold nothing more."""
    if manager.is_superuser or other.is_superuser:
        return manager.is_superuser
    return not permissions_of(other).exclude(pk__in=permissions_of(manager)).exists()
