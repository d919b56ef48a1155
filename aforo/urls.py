from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from aforo.dashboard.station_map import stations_on_map
from aforo.health import health
from aforo.languages import choose_language

admin.autodiscover()

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/map/", admin.site.admin_view(stations_on_map), name="station-map"),
    path("admin/language/", admin.site.admin_view(choose_language), name="choose-language"),
    path("admin/", admin.site.urls),
    path("health/", health, name="health"),
    path("api/v1/", include("aforo.api.urls")),
]
