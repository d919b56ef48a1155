"""The base of every route: who may use it, how often, and how it refuses."""

import logging
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import OperationalError
from django.utils.cache import patch_cache_control
from rest_framework import exceptions, serializers
from rest_framework.metadata import SimpleMetadata
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from stations.api.rates import Allowance
from stations.models import StationKey

logger = logging.getLogger(__name__)


class RefusalSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField(help_text="The cause, and what to do.")


REFUSALS: dict[Any, Any] = {"4XX": RefusalSerializer}


class _DatabaseAway(exceptions.APIException):
    status_code, wait = 503, 30  # seconds, for Retry-After
    default_detail = "The database is not answering. Send this again in a minute: that is safe."


class Route(APIView):
    permission = ""  # What a user needs. A key needs none: it is held to its stations instead.
    metadata_class = SimpleMetadata
    is_for_keys = True  # Not where what it gives is made from other stations' data too.

    @property
    def key(self) -> StationKey | None:
        return self.request.auth if isinstance(self.request.auth, StationKey) else None

    @property
    def user(self) -> User | None:
        return self.request.user if self.request.user.is_authenticated else None

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """Refusals are JSON whatever was asked for, and tables stream their own CSV."""
        return JSONRenderer(), JSONRenderer.media_type

    def check_permissions(self, request: Request) -> None:
        if not (self.key or self.user):
            raise exceptions.NotAuthenticated(
                "Sign in with a station's key (Authorization: Bearer) or a user's password."
            )
        if self.key and not self.is_for_keys:
            raise exceptions.PermissionDenied("This is for users, and not for a station's key.")
        self.require(self.permission)

    def require(self, permission: str) -> None:
        if permission and self.user and not self.user.has_perm(permission):
            raise exceptions.PermissionDenied(
                f"This needs the permission {permission}. A manager gives it in the admin."
            )

    def check_throttles(self, request: Request) -> None:
        kind, pk = ("key", self.key.pk) if self.key else ("user", request.user.pk)
        limit = settings.AFORO_REQUESTS_PER_MINUTE
        Allowance(f"{kind}-{pk}", limit, f"requests of one {kind}").spend()

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, TooManyFieldsSent | TooManyFilesSent | RequestDataTooBig):
            exc = exceptions.ParseError(
                "The request has too many parameters or parts, or one too long. Split it."
            )
        elif isinstance(exc, OperationalError):
            logger.warning("A request found the database away: %s", str(exc).partition("\n")[0])
            exc = _DatabaseAway()
        return super().handle_exception(exc)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        patch_cache_control(response, private=True, no_store=True)
        return super().finalize_response(request, response, *args, **kwargs)
