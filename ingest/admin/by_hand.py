"""The page on which a missing value is typed in."""

from datetime import datetime
from typing import Any, cast

import numpy as np
from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldBooleanWidget

from ingest.entering import enter_value
from ingest.readers.tables.times import FIRST_YEAR, LAST_YEAR
from qc.desk.showing import value_url, zone_asked
from qc.reviewing import DecisionError
from stations import bulk
from stations.admin_tools import NumberField, moment_field, numbered, page, reason_field, require
from stations.models import Series
from stations.periods import DAY, end_of_dates, period_seconds


class EntryForm(forms.Form):
    heading, verb = _("Enter a missing value"), _("Store the value")
    explanation = _(
        "It is checked like any other, and kept as a delivery of yours. "
        "If the station reports this time later, its value takes over."
    )
    time = moment_field(_("Time"), _("A value over a period is timed at its end."), required=True)
    value = NumberField(label=_("Value"))
    reason = reason_field()
    is_estimate = forms.BooleanField(
        label=_("It is an estimate"), required=False, widget=UnfoldBooleanWidget
    )

    def __init__(self, series: Series, zone: str, data: Any, time: str) -> None:
        super().__init__(data, initial={"time": time})
        self.series = series
        self.fields["time"].label = f"{self.fields['time'].label} ({zone})"
        self.fields["time"].widget.attrs["placeholder"] = _("YYYY-MM-DD HH:MM")
        if unit := series.variable.unit:
            self.fields["value"].label = f"{self.fields['value'].label} ({unit})"

    def clean_time(self) -> datetime:
        time: datetime = self.cleaned_data["time"]
        series = self.series
        if not FIRST_YEAR <= time.year <= LAST_YEAR:
            raise forms.ValidationError(_("Check the year."))
        if ":" in self.data["time"]:
            return time
        if period_seconds(series.period) < DAY:
            raise forms.ValidationError(_("Give the hour too."))
        day = np.array([np.datetime64(time.date(), "s")]).astype(np.int64)
        return bulk.to_datetime(
            end_of_dates(day, series.period, series.timezone, series.day_end)[0]
        )


def entry_page(request: HttpRequest, number: str) -> HttpResponse:
    require(request, "stations.add_review")
    series = numbered(Series.objects.filter(aloft=False), number)
    zone = zone_asked(request, series)
    form = EntryForm(series, zone, request.POST or None, request.GET.get("time", ""))
    with timezone.override(zone):
        is_valid = form.is_valid()
    if is_valid:
        try:
            enter_value(series, **form.cleaned_data, user=cast(User, request.user))
            messages.success(request, _("The value is stored and checked."))
            return redirect(value_url(series.pk, form.cleaned_data["time"]))
        except DecisionError as error:
            form.add_error(None, str(error))
    facts = {"opts": Series._meta, "form": form, "subjects": [series]}
    return page(request, "stations/ask.html", form.heading, **facts)
