"""The change log, for the page behind each record's History button."""

from typing import Any

from django import template
from django.core.paginator import Page, Paginator
from django.db.models import Model
from django.http import HttpRequest

from metadata.changelog import changes_of
from stations.authors import log_models

register = template.Library()
_ON_A_PAGE = 100


@register.simple_tag
def logged_changes(record: Model, request: HttpRequest) -> Page[Any] | None:
    if record._meta.concrete_model not in log_models():
        return None
    return Paginator(changes_of(record), _ON_A_PAGE).get_page(request.GET.get("page"))
