"""Translates the names that Django makes up for apps, models and fields.

A field called `closed_at` is labelled "closed at" with no mark in the source. Replacing the label
once the models are loaded spares every field a `verbose_name`, and changes no migration.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.utils.translation import gettext_lazy


def own_labels() -> Iterator[tuple[str, Any, str, Any]]:
    """The app, the thing that is named, the attribute that holds its name, and that name."""
    for app in settings.AFORO_APPS:
        config = apps.get_app_config(app)
        yield app, config, "verbose_name", config.verbose_name
        for model in config.get_models():
            if getattr(model, "pgh_tracked_model", None):  # A log is shown in its model's words.
                continue
            for attribute in ("verbose_name", "verbose_name_plural"):
                yield app, model._meta, attribute, getattr(model._meta, attribute)
            for field in (*model._meta.fields, *model._meta.many_to_many):
                yield app, field, "verbose_name", field.verbose_name


def translate_labels() -> None:
    for _app, owner, attribute, label in list(own_labels()):
        # Django's own plural is lazy, but only adds an "s" to the English.
        is_made_up = attribute == "verbose_name_plural" and attribute not in owner.original_attrs
        if isinstance(label, str) or is_made_up:
            setattr(owner, attribute, gettext_lazy(str(label)))
