"""Forms that take a rating table, gaugings or a capacity table, pasted or as a file."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.backends.postgresql.psycopg_any import DateTimeTZRange
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from forecasting.floods import ratings
from forecasting.models import Gauging, RatingCurve, Reservoir
from ingest.readers import level_tables
from ingest.readers.base import Options, RefusedError
from stations import values
from stations.admin_tools import moment_field
from stations.sentences import in_language

SHEET_FIELDS = ("file", "pasted", "units", "decimal_mark")


def _choice(label: Any, choices: list[tuple[str, Any]]) -> forms.ChoiceField:
    widget = widgets.UnfoldAdminSelectWidget
    return forms.ChoiceField(label=label, choices=choices, required=False, widget=widget)


class SheetForm(forms.ModelForm):
    file = forms.FileField(
        label=_("A CSV file or a workbook"),
        required=False,
        widget=widgets.UnfoldAdminFileFieldWidget,
    )
    pasted = forms.CharField(
        label=_("Or paste the rows"),
        required=False,
        strip=False,
        widget=widgets.UnfoldAdminTextareaWidget({"rows": 6}),
    )
    units = forms.CharField(
        label=_("Units"),
        required=False,
        widget=widgets.UnfoldAdminTextInputWidget,
        help_text=_("Of columns that name none, such as: ft, cfs, acre-ft. Or: cm, hm3."),
    )
    decimal_mark = _choice(
        _("Decimal mark"),
        [("", _("as the rows show")), ("point", _("point")), ("comma", _("comma"))],
    )
    notices: list[str]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.notices = []
        if self.instance.pk and "station" in self.fields:
            self.fields["station"].disabled = True

    def read(self, reader: Callable[[level_tables.Sheet], tuple[Any, list[str]]]) -> Any:
        """The rows. None if none were given, which only a stored record can do without."""
        given = self.cleaned_data
        file, has_text = given["file"], bool(given["pasted"].strip())
        if file and has_text:
            raise forms.ValidationError(_("Choose a file or paste the rows, but not both."))
        if not (file or has_text):
            if self.instance.pk:
                return None
            raise forms.ValidationError(_("Choose a file, or paste the rows."))
        options = Options(
            timezone=given["station"].timezone,
            decimal_mark=given["decimal_mark"],
            date_order=given.get("date_order", ""),
        )
        content = file.read() if file else given["pasted"].encode()
        try:
            rows, notices = reader(level_tables.Sheet(content, given["units"], options))
        except RefusedError as error:
            raise forms.ValidationError(self._in_its_own_terms(in_language(error))) from error
        self.notices = [in_language(notice) for notice in notices]
        return rows

    def _in_its_own_terms(self, message: str) -> str:
        for name in self.fields.keys() & {"units", "decimal_mark", "date_order"}:
            message = message.replace(f"--{name.replace('_', '-')}", f'"{self[name].label}"')
        return message


class RatingForm(SheetForm):
    start = moment_field(_("From (UTC)"))
    end = moment_field(_("Until (UTC)"))
    end_previous = forms.BooleanField(
        label=_("End the previous curve when this one begins"),
        required=False,
        widget=widgets.UnfoldBooleanWidget,
    )
    kind = _choice(
        _("The rows are"),
        [
            ("", "—"),
            ("table", _("a rating table: stage, discharge")),
            ("gaugings", _("gaugings: date, stage, discharge, uncertainty")),
        ],
    )
    date_order = _choice(
        _("Order of dates"),
        [("", _("as the rows show")), ("dmy", _("day first")), ("mdy", _("month first"))],
    )

    class Meta:
        model = RatingCurve
        fields = ("station", "note")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update(start=self.instance.period.lower, end=self.instance.period.upper)
        self.gaugings = list(self.instance.gaugings.all()) if self.instance.pk else []
        self.was_left_out = {each.pk for each in self.gaugings if each.left_out}
        if self.is_bound:  # The boxes are in the page's table of gaugings.
            ticked = self.data.getlist("left_out")  # type: ignore[attr-defined]
            for each in self.gaugings:
                each.left_out = str(each.pk) in ticked

    @property
    def left_out(self) -> set[int]:
        return {each.pk for each in self.gaugings if each.left_out}

    def clean(self) -> None:
        if self.errors:
            return
        given, curve = self.cleaned_data, self.instance
        curve.station, curve.period = (
            given["station"],
            DateTimeTZRange(given["start"], given["end"]),
        )
        if not given["kind"] and (given["file"] or given["pasted"].strip() or not curve.pk):
            raise forms.ValidationError(
                {"kind": _("Say whether the rows are a table or gaugings.")}
            )
        is_table = given["kind"] == "table"
        rows = self.read(level_tables.read_rating if is_table else level_tables.read_gaugings)
        if rows is not None and is_table:
            curve.table = rows
        elif rows is not None:
            known = {(each.time, each.stage, each.flow) for each in self.gaugings}
            new = (Gauging(**row) for row in rows)
            self.gaugings += [g for g in new if (g.time, g.stage, g.flow) not in known]
        if rows is not None or self.left_out != self.was_left_out:
            ratings.shape(curve, self.gaugings)
        values.lock_stations([curve.station_id])
        how = _('tick "%s"') % self["end_previous"].label
        self.earlier = ratings.curve_to_end(curve, given["end_previous"], how)


class ReservoirForm(SheetForm):
    class Meta:
        model = Reservoir
        fields = ("station", "gauge_zero", "outflow_station")

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            self.instance.table = self.read(level_tables.read_capacity) or self.instance.table
