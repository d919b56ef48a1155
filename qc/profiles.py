"""From the stored profiles to what the checks read."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps as current_apps
from django.conf import settings
from django.db import transaction

from qc import models
from qc.checks.profiles import SEVERITY, Override, Profile

BUILT_IN = {
    "default": "Adjusted so that a flag is worth a person's time, and safe outside the tropics.",
    "ideam": "The procedure of Colombia's IDEAM (2007), with its evident misprints mended.",
}


class ProfileError(Exception):
    """The message names the cause and the remedy."""


def add_built_in_profiles(apps: Any = current_apps, **_: Any) -> None:
    try:
        profiles = apps.get_model("qc", "Profile").objects
    except LookupError:  # Another app was migrated on its own.
        return
    for name, description in BUILT_IN.items():
        in_use = not profiles.filter(in_use=True).exists()
        profiles.get_or_create(
            name=name, defaults={"base": name, "description": description, "in_use": in_use}
        )


def stored_profile(name: str = "") -> models.Profile:
    """With no name, that of AFORO_QC_PROFILE, or else the one chosen in the admin."""
    name, stored = name or settings.AFORO_QC_PROFILE, models.Profile.objects
    if profile := stored.filter(name=name).first() if name else stored.order_by("-in_use").first():
        return profile
    known = ", ".join(stored.values_list("name", flat=True))
    raise ProfileError(f'There is no profile "{name}". Use one of {known}.')


def profile_in_use() -> Profile:
    return for_checks(stored_profile())


@transaction.atomic
def put_in_use(profile: models.Profile) -> None:
    profiles = models.Profile.objects
    list(profiles.select_for_update().order_by("pk"))  # Two managers take turns.
    profiles.filter(in_use=True).exclude(pk=profile.pk).update(in_use=False)
    profiles.filter(pk=profile.pk).update(in_use=True)


def copy_changes(original: models.Profile, copy: models.Profile) -> None:
    for change in original.changes.order_by("pk"):
        change.pk, change.profile = None, copy
        change.save()


def for_checks(profile: models.Profile, trial: Iterable[Override] = ()) -> Profile:
    """`trial` overrides win over all that are stored."""
    changes = sorted(profile.changes.all(), key=precedence)
    overrides = (override for change in changes for override in _overrides(change))
    return Profile(profile.name, profile.base, (*overrides, *trial))


def precedence(change: models.RuleChange) -> list[bool]:
    """A station's change beats its network's, which beats a month's, and so on."""
    scope = ("station_id", "network_id", "month", "variable_id", "period", "pressure")
    return [bool(getattr(change, name)) for name in scope]


def _overrides(change: models.RuleChange) -> Iterator[Override]:
    stations = None
    if change.station_id:
        stations = frozenset([change.station_id])
    elif change.network:
        stations = frozenset(change.network.stations.values_list("pk", flat=True))
    scope = (change.variable_id or "", change.period, change.pressure, stations, change.month)
    for name, value in {**change.thresholds, SEVERITY: change.severity}.items():
        if value is not None:
            yield Override(change.rule, name, value, *scope)
