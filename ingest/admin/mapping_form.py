"""Building a mapping column by column. Only what the person changed is written into its text."""

from collections.abc import Iterator
from typing import Any

import tomlkit
from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from tomlkit.exceptions import TOMLKitError

from ingest.admin.options_form import choice_field, text_field
from ingest.readers.base import RefusedError
from ingest.readers.outline import Entry, Outline
from ingest.readers.tables.mapping import IGNORE, ROLES, Measure, TableMapping
from ingest.saved_mappings import checked
from stations.models import Variable
from stations.sentences import in_language

# Django takes 1,000 fields from a page. Further columns and codes are mapped in the text.
MOST_SHOWN = {"columns": 60, "codes": 30}
_DETAILS = ("unit", "period", "sensor")


class TrackedForm(forms.Form):
    """The page carries each field's first value, so a stale page changes only what was typed."""

    def __init__(self, *args: Any, variables: list[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.variables = variables
        for each in self.fields.values():
            each.show_hidden_initial = not each.widget.is_hidden


class TableForm(TrackedForm):
    header = choice_field(_("Header row"), [("yes", _("there is one")), ("no", _("there is none"))])
    skip = text_field(_("Lines to skip"), _("Above the table. Usually found unaided."))
    delimiter = choice_field(
        _("Separator"),
        [
            ("", _("as the file shows")),
            *((mark, mark) for mark in ",;|"),
            ("\t", _("tab")),
            (" ", _("spaces")),
        ],
    )
    time_format = text_field(_("Time format"), _("If unusual, as in %d.%m.%Y %H%M."))
    stamp = choice_field(
        _("A row's time is"),
        [
            ("", _("as usual: its period's end")),
            ("end", _("the end of its period")),
            ("start", _("the start of its period")),
            ("date", _("a date: the station's day")),
        ],
    )
    missing = text_field(_("Missing markers"), _("Unusual ones, with spaces between."))
    trace = text_field(_("Trace markers"), _("Besides T, Tr and traza."))
    variable = choice_field(_("Variable"), [], _("Of a value column, if no column says it."))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["variable"].choices = [("", "–"), *self.variables]  # type: ignore[attr-defined]

    def write(self, document: Any) -> None:
        for name in self.changed_data:
            value: Any = self.cleaned_data[name]
            if name in ("missing", "trace"):
                value = value.split()
            elif name == "header":
                value = False if value == "no" else ""
            elif name == "skip" and value.isdecimal():
                value = int(value)
            if value in ("", []):
                document.pop(name, None)
            else:
                document[name] = value


class EntryForm(TrackedForm):
    key = forms.CharField(widget=forms.HiddenInput, strip=False)
    understood = forms.CharField(widget=forms.HiddenInput, required=False)
    meaning = choice_field(_("Read as"), [])
    unit = text_field(_("Unit"), size=5)
    period = text_field(_("Period"), size=5)
    sensor = text_field(_("Sensor"), size=5)

    def __init__(self, *args: Any, roles: tuple[str, ...], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        is_stated = self.initial.get("meaning")
        understood = in_language(self["understood"].value() or "", "column")
        usual = _("as is usual") if is_stated else understood or _("not read")
        self.fields["meaning"].choices = [  # type: ignore[attr-defined]
            ("", f"({usual})"),
            *((role, _named(role)) for role in roles),
            (_("Variables"), self.variables),
        ]
        for name in ("meaning", *_DETAILS):
            self.fields[name].widget.attrs["aria-label"] = self.fields[name].label

    def write(self, document: Any, section: str) -> None:
        given = self.cleaned_data
        if set(self.changed_data).isdisjoint(("meaning", *_DETAILS)):
            return
        entries = document.setdefault(section, tomlkit.table())
        before = entries.get(given["key"])
        kept = dict(before) if isinstance(before, dict) else {}
        details = {k: v for k, v in kept.items() if k not in ("variable", *_DETAILS)}
        details |= {name: given[name] for name in _DETAILS if given[name]}
        # A unit alone is for the variable that the column was taken to be.
        is_detailed = details and "meaning" not in self.changed_data
        meaning = given["meaning"] or (given["understood"] if is_detailed else "")
        if meaning == "value" and "unit" in details:
            document["unit"] = details["unit"]
        if not meaning:
            entries.pop(given["key"], None)
        elif meaning in ROLES or not details:
            entries[given["key"]] = meaning
        else:
            entry = tomlkit.inline_table()
            entry.update({"variable": meaning} | details)
            entries[given["key"]] = entry


class MappingBuilder:
    def __init__(
        self, data: QueryDict | None, text: str = "", outline: Outline | None = None
    ) -> None:
        variables = [
            (code, _named(code)) for code in sorted(Variable.objects.values_list("code", flat=True))
        ]
        mapping = checked(text) if outline else TableMapping()
        self.outline = outline or Outline(True, [], [])
        self.table = TableForm(
            data, prefix="table", initial=self._settings(mapping), variables=variables
        )
        self.sections: dict[str, Any] = {}
        for section, roles in (("columns", ROLES), ("codes", (IGNORE,))):
            most, stated = MOST_SHOWN[section], getattr(mapping, section)
            entries = getattr(self.outline, section)[:most]
            self.sections[section] = forms.formset_factory(EntryForm, extra=0, max_num=most)(
                data,
                prefix=section,
                initial=[_initial(entry, stated.get(entry.key, "")) for entry in entries],
                form_kwargs={"variables": variables, "roles": roles},
            )

    def _settings(self, mapping: TableMapping) -> dict[str, Any]:
        settings = {name: getattr(mapping, name) for name in TableForm.base_fields}
        markers = {name: " ".join(settings[name]) for name in ("missing", "trace")}
        return settings | markers | {"header": "yes" if self.outline.has_header else "no"}

    def rows(self, section: str) -> Iterator[tuple[Entry, EntryForm]]:
        return zip(getattr(self.outline, section), self.sections[section], strict=False)

    def written_into(self, text: str) -> str:
        if not (self.table.is_valid() and all(each.is_valid() for each in self.sections.values())):
            raise RefusedError(str(_("The table of columns was not understood. Reload the page.")))
        checked(text)
        try:
            document = tomlkit.parse(f"{text}\n" if text else "")
            self.table.write(document)
            for section, formset in self.sections.items():
                for form in formset:
                    form.write(document, section)
            if document and self.table.cleaned_data["header"] == "no" and "header" not in document:
                document["header"] = False
        except TOMLKitError as error:
            raise RefusedError(f"The mapping's text could not be changed: {error}") from error
        return tomlkit.dumps(document).strip()


def _named(code: str) -> str:
    """The code stays in sight, since the mapping's text and the messages use it."""
    name = in_language(code, "column")
    return code if name == code else f"{name} · {code}"


def _initial(entry: Entry, stated: str | Measure) -> dict[str, Any]:
    initial = {"key": entry.key, "understood": entry.understood}
    if isinstance(stated, str):
        return initial | {"meaning": stated}
    return initial | {"meaning": stated.variable} | {n: getattr(stated, n) for n in _DETAILS}
