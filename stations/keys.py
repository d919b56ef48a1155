"""Making, recognising and revoking stations' keys."""

import hashlib
import re
import secrets
from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from stations.models import Station, StationKey

# Short and plain, because it is typed into loggers.
_SECRET = re.compile(r"aforo_[0-9a-f]{8}_[0-9a-f]{32}")
_USE_NOTED_EVERY = timedelta(minutes=1)


def give_secret(key: StationKey) -> str:
    """For a key not yet saved. The secret cannot be had again."""
    key.prefix = f"aforo_{secrets.token_hex(4)}"
    secret = f"{key.prefix}_{secrets.token_hex(16)}"
    key.digest = _digest(secret)
    return secret


@transaction.atomic
def add_key(name: str, stations: Iterable[Station], created_by: str) -> tuple[StationKey, str]:
    key = StationKey(name=name, created_by=created_by)
    secret = give_secret(key)
    key.save()
    key.stations.set(stations)
    return key, secret


def is_secret(text: str) -> bool:
    return bool(_SECRET.fullmatch(text))


def key_with(secret: str) -> StationKey | None:
    """Revoked or not."""
    return StationKey.objects.filter(digest=_digest(secret)).first()


def note_use(key: StationKey) -> None:
    now = timezone.now()
    if key.last_used_at is None or now - key.last_used_at > _USE_NOTED_EVERY:
        StationKey.objects.filter(pk=key.pk).update(last_used_at=now)


def revoke(keys: QuerySet[StationKey]) -> int:
    """How many were still in force."""
    return keys.filter(revoked_at=None).update(revoked_at=timezone.now())


def _digest(secret: str) -> str:
    """128 random bits cannot be guessed, so they need no slow hash."""
    return hashlib.sha256(secret.encode()).hexdigest()
