"""The chart of any series, and deciding a stretch of it."""

import math
from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.management.base import CommandError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import path, reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.contrib.filters.admin import RelatedDropdownFilter

from qc import period_reviewing
from qc.admin.case_page import FILTERS, case_page
from qc.admin.forms import StretchDecisionForm, StretchForm
from qc.admin.undoing import DECIDE, last_act, remember
from qc.desk import browsing, pictures, profiles
from qc.desk.showing import zone_asked
from qc.reviewing import Case, DecisionError
from stations import bulk, values
from stations.admin_tools import ReadOnly, may, numbered, page, require
from stations.commands import seconds_of
from stations.flags import Flag
from stations.models import Series

_VIEW, _ON_A_PAGE = "stations.view_series", 100


@admin.register(Series)
class SeriesAdmin(ReadOnly, ModelAdmin):
    list_display = ("station", "measure", "statistic")
    list_display_links = ("station", "measure")
    list_filter = (
        ("variable", RelatedDropdownFilter),
        ("station__network", RelatedDropdownFilter),
        "aloft",
    )
    list_filter_submit = True
    list_select_related = ("station", "variable")
    search_fields = ("station__code", "station__name", "variable__label", "variable__label_es")
    ordering = ("station__code", "aloft", "variable", "period", "sensor")
    show_full_result_count = False

    @admin.display(description=_("variable"), ordering="variable")
    def measure(self, series: Series) -> str:
        return series.measure

    def get_urls(self) -> list[Any]:
        guard = self.admin_site.admin_view
        return [
            path("<number>/value/<time>/", guard(self.value), name="stations_series_value"),
            path("<number>/stretch/", guard(self.stretch), name="stations_series_stretch"),
            *super().get_urls(),
        ]

    def value(self, request: HttpRequest, number: str, time: str) -> HttpResponse:
        require(request, _VIEW, "qc.view_finding")
        series = _series(number)
        try:
            pressure = float(request.GET["pressure"]) if series.aloft else None
            case = Case(series, bulk.to_datetime(int(time)), pressure)
        except (KeyError, ValueError, OverflowError):
            raise Http404 from None
        if not case.stored().exists():
            messages.warning(
                request, _("There is no value at that time. It may have been withdrawn.")
            )
            return redirect("admin:stations_series_change", series.pk)
        return case_page(request, case, is_in_queue=FILTERS in request.GET)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        require(request, _VIEW)
        series = _series(object_id)
        siblings = series.station.series.select_related("variable").order_by(*self.ordering[1:])
        facts = {"opts": self.opts, "original": series, "series": series, "siblings": siblings}
        if series.aloft:
            return page(
                request, "qc/ascents.html", str(series), **facts, **_ascents(request, series)
            )
        facts |= {"last_act": last_act(request), "may_review": may(request, DECIDE)}
        return page(request, "qc/series.html", str(series), **facts, **_browsed(request, series))

    def stretch(self, request: HttpRequest, number: str) -> HttpResponse:
        require(request, DECIDE)
        series = _series(number)
        back = (
            f"{reverse('admin:stations_series_change', args=[series.pk])}?{request.GET.urlencode()}"
        )
        if series.aloft or not (ends := _asked(request, series)[1]):
            return redirect(back)
        form, span = StretchDecisionForm(request.POST or None), map(bulk.to_datetime, ends)
        review = period_reviewing.of_series(series, *span, user=cast(User, request.user))
        if form.is_valid():
            for name, said in form.cleaned_data.items():
                setattr(review, name, said)
            try:
                period_reviewing.apply(review, request.POST.get("seen", ""))
            except DecisionError as error:
                form.add_error(None, str(error))
            else:
                remember(request, [review], back)
                messages.success(request, _("Values decided: %s.") % f"{review.decided:,}")
                return redirect(back)
        hidden = [("seen", period_reviewing.state_of(review))]
        rows, zone = (
            period_reviewing.values_of(review).dropna(subset="value"),
            zone_asked(request, series),
        )
        counts = {
            "all": len(rows),
            "flagged": (rows["flag"] >= Flag.SUSPECT).sum(),
            "decided": rows["reviewed"].sum(),
        }
        subjects = [
            f"{series}, {' – '.join(browsing.in_words(end, zone) for end in ends)} ({zone})",
            _("Values: %(all)s. Suspect or wrong: %(flagged)s. Already decided: %(decided)s.")
            % counts,
        ]
        facts = {"opts": self.opts, "form": form, "hidden": hidden, "subjects": subjects}
        return page(request, "stations/ask.html", form.heading, **facts)


def _series(number: str) -> Series:
    return numbered(Series.objects.select_related("station", "variable"), number)


def _asked(request: HttpRequest, series: Series) -> tuple[StretchForm, tuple[int, int] | None]:
    form = StretchForm(request.GET if "first" in request.GET else None)
    with timezone.override(zone_asked(request, series)):
        if not form.is_valid():
            return form, None
    first, last = (bulk.to_seconds(form.cleaned_data[end]) for end in ("first", "last"))
    return form, (first, last)


def _browsed(request: HttpRequest, series: Series) -> dict[str, Any]:
    if not (whole := browsing.extent(series)):
        return {}
    (form, asked), zone = _asked(request, series), zone_asked(request, series)
    first, last = asked or browsing.latest_stretch(series, whole[1])
    length = max(last - first, browsing.SHORTEST)

    def link(start: int, end: int, where: str = zone) -> str:
        ends = {"first": browsing.in_words(start, where), "last": browsing.in_words(end, where)}
        return "?" + urlencode(ends | {"zone": "utc" if where == "UTC" else "station"})

    rows = values.read([series.pk], first, last, pictures.DRAWN)
    margin = length // 200
    span = first - margin, first + length + margin
    chart = pictures.series_chart(series, rows, span, zone=zone, height=420, selects=True)
    is_flagged = "flagged" in request.GET
    times = (
        rows["time"][rows["flag"].isin((Flag.SUSPECT, Flag.WRONG))] if is_flagged else rows["time"]
    )
    listed = Paginator(times.to_numpy(), _ON_A_PAGE).get_page(request.GET.get("page"))
    end = min(last, whole[1]) if last > whole[0] else last
    return {
        "form": form
        if form.errors
        else StretchForm(initial=QueryDict(link(first, last)[1:]).dict()),
        "zone": zone,
        "chart": chart,
        "count": len(rows),
        "rows": listed,
        "table": list(
            browsing.table(
                series, listed.object_list, math.inf if is_flagged else chart.step or 0, zone
            )
        ),
        "here": link(first, last),
        "earlier": link(first - length, first) if first > whole[0] else "",
        "later": link(last, last + length) if last < whole[1] else "",
        "lengths": [(name, link(end - size, end)) for name, size in browsing.LENGTHS]
        + [(_("all"), link(*whole))],
        "zones": [
            (each, link(first, last, each))
            for each in dict.fromkeys((series.station.timezone, "UTC"))
        ],
    }


def _ascents(request: HttpRequest, series: Series) -> dict[str, Any]:
    """One ascent of its station: that of the time or the date asked for, or else the latest."""
    times = series.station.soundings.order_by("time").values_list("time", flat=True)
    asked = request.GET.get("time", "")
    try:
        wanted = bulk.to_datetime(seconds_of(asked, "time") if "-" in asked[1:] else int(asked))
        time = times.filter(time__gte=wanted).first() or times.last()
    except (ValueError, OverflowError, CommandError):
        time = times.last()
    if time is None:
        return {}
    beside = {
        "earlier": times.filter(time__lt=time).last(),
        "later": times.filter(time__gt=time).first(),
    }
    steps = {name: f"?time={bulk.to_seconds(each)}" for name, each in beside.items() if each}
    return steps | {"time": time} | profiles.ascent(series.station, time)
