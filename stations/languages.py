"""What the apps share for speaking two languages."""

from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.conf import settings
from django.db import models
from django.http import HttpRequest
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _


def in_english() -> translation.override:
    """For what is stored or exported, which must not depend on who asked. Also a decorator."""
    return translation.override(settings.LANGUAGE_CODE)


def language_field() -> models.CharField[str, str]:
    return models.CharField(
        _("language"), max_length=8, choices=settings.LANGUAGES, default=settings.LANGUAGE_CODE
    )


class SuggestsOwnLanguage:
    """For the admin of a model with a `language_field`."""

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "language":
            own = translation.get_language()
            kwargs |= {"initial": own, "required": False, "choices": settings.LANGUAGES}
        return super().formfield_for_choice_field(db_field, request, **kwargs)  # type: ignore[misc]


class BuiltInWordsForm(forms.ModelForm[Any]):
    """Shows text that Aforo wrote in the reader's language. Left as shown, it stays as stored."""

    def translate(self, stored: str) -> str:
        return gettext(stored)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._stored = {
            name: text
            for name, field in self.fields.items()
            if isinstance(field, forms.CharField)
            and isinstance(text := self.initial.get(name), str)
        }
        self.initial.update({name: self.translate(text) for name, text in self._stored.items()})

    def clean(self) -> dict[str, Any] | None:
        given = self.cleaned_data
        given |= {n: text for n, text in self._stored.items() if given.get(n) == self.initial[n]}
        return super().clean()


class Words:
    """Text that is put together anew in each language that it is read in."""

    def __init__(self, say: Callable[[], object]) -> None:
        self._say = say

    def __str__(self) -> str:
        return str(self._say())

    def __mod__(self, values: object) -> "Words":
        return Words(lambda: str(self) % values)


def gettext_later(english: str) -> Words:
    """Unlike `gettext_lazy`, it still waits after `%` has filled it in. Import it as `_`."""
    return Words(lambda: gettext(english))


def joined(separator: str, parts: Iterable[object]) -> Words:
    kept = list(parts)
    return Words(lambda: separator.join(map(str, kept)))


def translations_of(words: object) -> dict[str, str]:
    """In each language but English."""
    said = {}
    for language, _name in settings.LANGUAGES:
        if language != settings.LANGUAGE_CODE:
            with translation.override(language):
                said[language] = str(words)
    return said
