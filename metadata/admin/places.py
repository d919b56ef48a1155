"""Networks, and a station's descriptions, obstacles and observers."""

from django.contrib import admin
from unfold.admin import ModelAdmin, StackedInline

from metadata.admin.records import AT_STATION, PeriodAdmin
from metadata.models import NetworkDetails, Observer, Obstacle, StationDetails
from stations.models import Network


class NetworkDetailsInline(StackedInline):
    model = NetworkDetails
    can_delete = False
    hide_title = True


@admin.register(Network)
class NetworkAdmin(ModelAdmin):
    list_display = ("code", "name", "day_end", "rain_day_end")
    inlines = (NetworkDetailsInline,)


@admin.register(StationDetails)
class DescriptionAdmin(PeriodAdmin):
    list_display = ("station", "when", "status", "operation", "municipality")
    list_filter = ("status", "operation")
    list_select_related = ("station",)
    search_fields = (*AT_STATION, "municipality", "region")


@admin.register(Obstacle)
class ObstacleAdmin(PeriodAdmin):
    list_display = ("station", "name", "when", "distance", "height")
    list_select_related = ("station",)
    search_fields = (*AT_STATION, "name")


@admin.register(Observer)
class ObserverAdmin(PeriodAdmin):
    list_display = ("name", "station", "when")
    list_select_related = ("station",)
    search_fields = (*AT_STATION, "name")
