from typing import Any

from django.contrib import admin
from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _
from django_celery_beat.models import PeriodicTask
from unfold.admin import ModelAdmin

from ingest.gfs.downloading import boxes_of
from ingest.models import GfsDownload, GfsRun
from ingest.tasks import download_gfs
from stations.admin_tools import ReadOnly
from stations.sentences import in_language


@admin.register(GfsDownload)
class GfsDownloadAdmin(ModelAdmin):
    list_display = ("name", "enabled", "area", "hours", "last_lead", "its_runs", "last_error")
    readonly_fields = ("last_error",)

    @admin.display(description=_("last error"))
    def last_error(self, download: GfsDownload) -> str:
        return in_language(download.error) or "–"

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        for download, box in zip(listed.result_list, boxes_of(listed.result_list), strict=True):
            download.box = box
        return listed

    @admin.display(description=_("area"))
    def area(self, download: Any) -> str:
        box = download.box
        area = '<span class="aforo-tight">{2}° … {3}° N<br>{0}° … {1}° E</span>'
        return format_html(area, *box) if box else str(_("No station has a position."))

    @admin.display(description=_("runs"))
    def hours(self, download: GfsDownload) -> str:
        hours = ", ".join(f"{hour:02}" for hour in sorted(download.hours))
        return format_html('<span class="aforo-tight">{} UTC</span>', hours)

    @admin.display(description="")
    def its_runs(self, download: GfsDownload) -> str:
        address = reverse(
            "admin:ingest_gfsrun_changelist", query={"download__id__exact": download.pk}
        )
        return format_html(
            '<a class="aforo-link aforo-tight" href="{}">{}</a>', address, _("See the runs")
        )

    def save_model(self, request: HttpRequest, obj: GfsDownload, form: Any, change: bool) -> None:
        """One switch is enough: the scheduled task follows the downloads."""
        obj.retry_at = timezone.now()
        super().save_model(request, obj, form, change)
        for task in PeriodicTask.objects.filter(task=download_gfs.name):
            task.enabled = GfsDownload.objects.filter(enabled=True).exists()
            task.save()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """The notes of its runs go with it, though nobody may delete one alone."""
        objects, counts, _forbidden, protected = super().get_deleted_objects(objs, request)
        return objects, counts, set(), protected


@admin.register(GfsRun)
class GfsRunAdmin(ReadOnly, ModelAdmin):
    list_display = fields = (
        "issued",
        "download",
        "state",
        "fetched",
        "deliveries",
        "why",
        "next_try",
    )
    list_filter = ("state", "download")
    list_select_related = ("download",)
    ordering = ("-issued",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[GfsRun]:
        delivered = Q(steps__delivery__isnull=False)
        ids = ArrayAgg("steps__delivery", distinct=True, filter=delivered)
        return super().get_queryset(request).annotate(step_count=Count("steps"), delivery_ids=ids)

    @admin.display(description=_("reason"))
    def why(self, run: GfsRun) -> str:
        return in_language(run.reason) or "–"

    @admin.display(description=_("steps"))
    def fetched(self, run: Any) -> str:
        return f"{run.step_count} / {len(run.leads)}"

    @admin.display(description=_("deliveries"))
    def deliveries(self, run: Any) -> str:
        ids = run.delivery_ids or ()
        links = ((reverse("admin:stations_delivery_change", args=[pk]), pk) for pk in ids)
        return format_html_join(", ", '<a class="aforo-link" href="{}">#{}</a>', links)

    @admin.display(description=_("next try"))
    def next_try(self, run: GfsRun) -> Any:
        is_due = run.state in GfsRun.UNFINISHED and run.download.enabled
        return max(run.retry_at, run.download.retry_at) if is_due else None
