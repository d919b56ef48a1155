"""The language of each request, and the switch that changes it."""

from collections.abc import Callable
from typing import cast

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, HttpResponseRedirect
from django.urls import reverse
from django.utils import translation
from django.utils.cache import patch_vary_headers
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from aforo.models import LanguageChoice


def middleware(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    """Only the admin is translated. Programs read the API, so it answers everyone alike."""

    def translated(request: HttpRequest) -> HttpResponse:
        if not request.path_info.startswith("/admin/"):
            return respond(request)
        language = language_of(request)
        with translation.override(language):
            response = respond(request)
        patch_vary_headers(response, ["Accept-Language"])
        response.headers.setdefault("Content-Language", language)
        return response

    return translated


def language_of(request: HttpRequest) -> str:
    if request.user.is_authenticated:
        choice = LanguageChoice.objects.filter(user=request.user.pk).first()
        if choice and choice.language in dict(settings.LANGUAGES):
            return choice.language
    return translation.get_language_from_request(request)


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    language, back = request.POST.get("language", ""), request.POST.get("next", "")
    if language not in (known := dict(settings.LANGUAGES)):
        return HttpResponseBadRequest(f"The language is one of {', '.join(known)}.")
    user = cast(User, request.user)
    LanguageChoice.objects.update_or_create(user=user, defaults={"language": language})
    is_here = back.startswith("/") and url_has_allowed_host_and_scheme(back, allowed_hosts=None)
    return HttpResponseRedirect(back if is_here and back.isprintable() else reverse("admin:index"))
