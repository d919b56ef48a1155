"""The admin's sign-in form, which limits wrong passwords. The API has a limit of its own."""

import math
from datetime import timedelta
from ipaddress import IPv6Address, ip_address, ip_network
from typing import Any

from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.db.models import F
from django.db.models.functions import Now
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from unfold.forms import AuthenticationForm

from aforo.models import SignInAttempt

COOL_OFF = timedelta(minutes=15)
TRIES_FOR_A_NAME = 5  # From one address, so that nobody elsewhere can shut a user out.
TRIES_FOR_AN_ADDRESS = 50  # A whole office may share one.


class LimitedSignInForm(AuthenticationForm):
    def clean(self) -> Any:
        name = self.cleaned_data.get("username")
        if not (name and self.cleaned_data.get("password")):
            return super().clean()
        address = _origin(self.request.META.get("REMOTE_ADDR", ""))
        digest = salted_hmac("sign-in", name, algorithm="sha256").hexdigest()
        if wait := _spend_a_try(address, digest):
            raise ValidationError(
                _("Too many failed sign-ins from your address. Try again in %(minutes)s min.")
                % {"minutes": math.ceil(wait / timedelta(minutes=1))},
                code="too_many",
            )
        cleaned = super().clean()
        SignInAttempt.objects.filter(address=address, name_digest=digest).delete()
        return cleaned


def _origin(address: str) -> str:
    """An IPv6 machine can take any address in its /64."""
    try:
        parsed = ip_address(address)
    except ValueError:
        return address
    if isinstance(parsed, IPv6Address):
        return str(parsed.ipv4_mapped or ip_network((int(parsed), 64), strict=False))
    return address


def _spend_a_try(address: str, digest: str) -> timedelta | None:
    """How long to wait, if none is left. It is spent before the password is checked, so that
    guesses sent together cannot all get in under the limit."""
    SignInAttempt.objects.filter(made_at__lte=Now() - COOL_OFF).delete()
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('sign-in'), hashtext(%s))", [address])
        recent = SignInAttempt.objects.filter(address=address).annotate(age=Now() - F("made_at"))
        tries = list(recent.order_by("age").values_list("name_digest", "age"))
        limits = (
            ([age for name, age in tries if name == digest], TRIES_FOR_A_NAME),
            ([age for _name, age in tries], TRIES_FOR_AN_ADDRESS),
        )
        if waits := [COOL_OFF - ages[most - 1] for ages, most in limits if len(ages) >= most]:
            return max(*waits, timedelta(seconds=1))
        SignInAttempt.objects.create(address=address, name_digest=digest)
    return None
