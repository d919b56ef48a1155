"""Who is asking: a station's key, or a user."""

from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser, User
from django.core.cache import caches
from django.utils.crypto import salted_hmac
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BasicAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from stations.api.rates import Allowance
from stations.keys import is_secret, key_with, note_use
from stations.models import StationKey

_PASSWORD_REMEMBERED = 300  # seconds


class KeyOrPassword(BasicAuthentication):
    """A key comes as a bearer token or as a password. It is `request.auth`, and has no user."""

    def authenticate(self, request: Request) -> Any:
        scheme, _, token = get_authorization_header(request).decode("latin-1").partition(" ")
        if scheme.lower() == "bearer":
            return _with_key(token.strip(), request)
        return super().authenticate(request)

    def authenticate_credentials(self, userid: str, password: str, request: Any = None) -> Any:
        if is_secret(password):
            return _with_key(password, request)
        failures = _failures("password", request)
        failures.check()
        try:
            if "\0" in userid:
                raise AuthenticationFailed("The user name contains a null character.")
            # A password's hash is slow on purpose: too slow to pay for every page of a table.
            user = User.objects.filter(username=userid, is_active=True).first()
            if user is None or not caches["api"].get(_proof(user, password)):
                user, _ = super().authenticate_credentials(userid, password, request)
                caches["api"].set(_proof(user, password), True, _PASSWORD_REMEMBERED)
        except AuthenticationFailed:
            failures.spend()
            raise
        return user, None


def _proof(user: Any, password: str) -> str:
    """It lapses as soon as the password is changed."""
    return salted_hmac(
        "api", f"{user.pk} {user.password} {password}", None, algorithm="sha256"
    ).hexdigest()


def _with_key(secret: str, request: Request) -> tuple[AnonymousUser, StationKey]:
    """A good key always passes, so one broken logger cannot shut out those at its address."""
    key = key_with(secret)
    if key is None or key.revoked_at:
        _failures("key", request).spend()
        cause = "was revoked" if key else "is not known, or was not copied whole"
        raise AuthenticationFailed(f"This key {cause}. The network's manager can make another.")
    note_use(key)
    return AnonymousUser(), key


def _failures(kind: str, request: Request) -> Allowance:
    limit, address = settings.AFORO_FAILED_SIGN_INS_PER_MINUTE, request.META.get("REMOTE_ADDR")
    return Allowance(f"failed-{kind}-{address}", limit, "failed sign-ins from one address")


class _Schemes(OpenApiAuthenticationExtension):
    target_class = KeyOrPassword
    name = ["key", "password"]
    priority = 1

    def get_security_requirement(self, auto_schema: Any) -> Any:
        return [{name: []} for name in self.name]

    def get_security_definition(self, auto_schema: Any) -> list[dict[str, str]]:
        return [
            {"type": "http", "scheme": "bearer", "description": "A station's key."},
            {"type": "http", "scheme": "basic", "description": "A user, or any name and a key."},
        ]
