"""Setting up a basin: each refusal goes beside its field."""

import json
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from forecasting.floods.discharge import flow_at_stage
from forecasting.floods.setting_up import check_basin, check_gauges, outline_area
from forecasting.floods.watching import why_no_stage_level
from forecasting.models import Basin
from forecasting.science.floods import thiessen
from stations.periods import DAY
from stations.sentences import in_language

_CHECKED = ("outlet", "area", "step", "leads", "phi_a", "phi_b")


def step_end_of(basin: Basin) -> time:
    """The time that check_basin would turn into this basin's origin."""
    midnight = datetime(2024, 1, 1)
    seconds = basin.origin + ZoneInfo(basin.outlet.timezone).utcoffset(midnight).total_seconds()  # type: ignore[union-attr]
    cycle = DAY if DAY % basin.step_seconds else basin.step_seconds
    return (midnight + timedelta(seconds=seconds % cycle)).time()


class BasinForm(forms.ModelForm):
    leads = forms.CharField(
        label=_("Leads"),
        widget=widgets.UnfoldAdminTextInputWidget,
        help_text=_("In steps, such as 1,3,6."),
    )
    step_end = forms.TimeField(
        label=_("A step ends at"),
        required=False,
        widget=widgets.UnfoldAdminTextInputWidget,
        help_text=_(
            "Such as 07:00, by the outlet's clock. If empty: with its flows, near midnight."
        ),
    )
    outline_file = forms.FileField(
        label=_("Outline, as a GeoJSON file"),
        required=False,
        widget=widgets.UnfoldAdminFileFieldWidget,
    )
    outline_text = forms.CharField(
        label=_("or pasted"),
        required=False,
        widget=widgets.UnfoldAdminTextareaWidget({"rows": 2}),
        help_text=_("In degrees. With both empty, a stored outline stays."),
    )
    no_outline = forms.BooleanField(
        label=_("Remove the outline"), required=False, widget=widgets.UnfoldBooleanWidget
    )

    class Meta:
        labels = {"phi_a": _("Slope a, in φ = a ln(API) + b"), "phi_b": _("Intercept b")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["leads"] = ",".join(map(str, self.instance.leads))
            self.initial["step_end"] = step_end_of(self.instance)

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"]
        if Basin.objects.filter(code__iexact=code).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(_("Another basin has this code."))
        return code

    def clean_leads(self) -> list[int]:
        leads = self.cleaned_data["leads"].replace(",", " ").split()
        return [int(lead) if lead.isdecimal() and len(lead) < 9 else 0 for lead in leads]

    def clean_outline_file(self) -> Any:
        file = self.cleaned_data["outline_file"]
        return file and _geojson(file.read())

    def clean_outline_text(self) -> Any:
        text = self.cleaned_data["outline_text"]
        return text and _geojson(text)

    def clean(self) -> None:
        given, old = self.cleaned_data, self.instance
        outlines = [given[name] for name in ("outline_file", "outline_text") if given.get(name)]
        if len(outlines) + given["no_outline"] > 1:
            self.add_error(
                "outline_text", _("Upload an outline, paste one or remove it: only one.")
            )
        if set(self.errors) - {"code", "name"}:
            return
        new = Basin(**{name: given[name] for name in _CHECKED})
        new.outline = None if given["no_outline"] else next(iter(outlines), old.outline)
        if outlines and new.area == outline_area(old):
            new.area = None  # type: ignore[assignment]  # It was the old outline's.
        check_basin(new, given["step_end"])
        # Worked out again, the origin could move with the data, and every step with it.
        is_same = old.pk and (old.outlet, old.step) == (new.outlet, new.step)
        if not is_same or "step_end" in self.changed_data:
            old.origin = new.origin
        old.outline, old.is_checked = new.outline, True
        given |= {name: getattr(new, name) for name in _CHECKED}


def _geojson(content: bytes | str) -> Any:
    try:
        geojson = json.loads(content)
        thiessen.outline_of(geojson)
    except thiessen.OutlineError as error:
        raise forms.ValidationError(in_language(error)) from error
    except (ValueError, RecursionError) as error:
        said = _("This is not GeoJSON (%s). Export the basin from your GIS as GeoJSON.")
        raise forms.ValidationError(said % error) from error
    return geojson


class RowsOfBasin(forms.BaseInlineFormSet):
    key = "address"  # No two rows share it.

    def clean(self) -> None:
        """Rows are saved in turn, so one cannot take what a later one is giving up."""
        super().clean()
        for place, row in enumerate(self.initial_forms):
            later = {each.initial[self.key] for each in self.initial_forms[place + 1 :]}
            value = row.cleaned_data.get(self.key)
            if getattr(value, "pk", value) in later and not row.cleaned_data["DELETE"]:
                row.add_error(self.key, _("A row below has this already. Save its change first."))

    def rows_to_check(self) -> list[Any] | None:
        """Those that stay. None until the basin and each row are sound in themselves."""
        if any(self.errors) or not getattr(self.instance, "is_checked", False):
            return None
        return [row for row in self.forms if row.cleaned_data and not row.cleaned_data["DELETE"]]


class GaugeFormSet(RowsOfBasin):
    key = "station"

    def clean(self) -> None:
        super().clean()
        if (rows := self.rows_to_check()) is not None:
            check_gauges(self.instance, {row.instance.station: row.instance.weight for row in rows})

    def get_unique_error_message(self, unique_check: Any) -> Any:
        return _("A station is listed twice. Remove one of its rows.")


class LevelFormSet(RowsOfBasin):
    key = "name"

    def clean(self) -> None:
        super().clean()
        for row in self.rows_to_check() or ():
            if (stage := row.instance.stage) is None:
                continue
            flow = flow_at_stage(self.instance.outlet, stage, timezone.now())
            if flow is None:
                row.add_error("stage", why_no_stage_level(self.instance.outlet))
            elif not flow > 0:
                row.add_error("stage", _("Nothing flows at this stage. Give a higher one."))

    def get_unique_error_message(self, unique_check: Any) -> Any:
        return _("Two levels have the same name. Rename one.")
