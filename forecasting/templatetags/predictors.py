"""Predictors' names are stored in English, and settings refer to them by those."""

from django import template
from django.utils.translation import gettext

from stations.catalogue import VARIABLES

register = template.Library()


@register.filter
def predictor_label(name: str) -> str:
    """One of the model's other variables is named by its code and its period."""
    return name if name.partition(" ")[0] in VARIABLES else gettext(name)
