"""Permissions' names, which Django stores in English, in the reader's language."""

from django import forms
from django.contrib.auth.models import Permission
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

_USUAL = {
    "add": _("Can add %s"),
    "change": _("Can change %s"),
    "delete": _("Can delete %s"),
    "view": _("Can view %s"),
}
# Other packages leave these models' names unmarked.
gettext_noop("context")
gettext_noop("events")
gettext_noop("middleware events")
gettext_noop("periodic task track")


class PermissionsField(forms.ModelMultipleChoiceField[Permission]):
    def label_from_instance(self, obj: Permission) -> str:
        kind, (verb, _joint, model) = obj.content_type, obj.codename.partition("_")
        is_usual = verb in _USUAL and model == kind.model
        app, name = str(kind).partition(" | ")[0], gettext(kind.name)
        return f"{app} | {name} | {_USUAL[verb] % name if is_usual else gettext(obj.name)}"
