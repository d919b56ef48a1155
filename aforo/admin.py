"""Other packages' admin pages, in the same theme as Aforo's."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_celery_beat import admin as beat_admin
from django_celery_beat.models import IntervalSchedule, PeriodicTask
from unfold.admin import ModelAdmin

from aforo.admin_users import GroupAdmin, UserAdmin
from stations.admin_tools import EditOnly

for _model in [
    m for m in admin.site._registry if m._meta.app_label in ("auth", beat_admin.__package__)
]:
    admin.site.unregister(_model)

admin.site.register(User, UserAdmin)
admin.site.register(Group, GroupAdmin)


@admin.register(PeriodicTask)
class ScheduleAdmin(EditOnly, ModelAdmin):
    """The tasks are Aforo's own. A manager chooses whether, and how often, they run."""

    list_display = ("title", "interval", "enabled", "last_run_at")
    list_select_related = ("interval",)
    fields = ("title", "interval", "enabled")
    readonly_fields = ("title",)

    @admin.display(description=_("name"), ordering="name")
    def title(self, task: PeriodicTask) -> str:
        return gettext(task.name)

    def formfield_for_dbfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield_for_dbfield(*args, **kwargs, help_text="")


admin.site.register(IntervalSchedule, ModelAdmin)
