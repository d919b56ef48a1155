"""Everything under /api/v1/."""

from typing import Any

from django.http import HttpRequest, JsonResponse
from django.urls import path, re_path
from django.views.decorators.cache import cache_page
from django.views.decorators.csrf import csrf_exempt
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerView

from aforo.api import basins, filters
from aforo.api.discharges import Discharges, Ratings, Reservoirs
from aforo.api.forecasts import Forecasts, Outlook, Verification
from aforo.api.judgements import Findings, Reviews
from aforo.api.network import SeriesTable, Stations, Variables
from aforo.api.period_reviews import PeriodReviews, UndoPeriodReview
from aforo.api.values import Aggregates, Observations, Soundings
from ingest.api.deliveries import Deliveries, OneDelivery, Problems
from metadata.api import urls as metadata

_TABLES = (
    *(basins.Basins, basins.Alerts),
    *(Stations, SeriesTable, Variables, Observations, Aggregates, Soundings),
    *(Findings, Reviews, Deliveries, Forecasts, Outlook, Verification, filters.Filters),
    *(Discharges, Ratings, Reservoirs),
)


@csrf_exempt
def _no_such_route(request: HttpRequest, **_: Any) -> JsonResponse:
    """Not a redirect to the address with its slash, which would lose what a logger posts."""
    detail = "There is no such route. Each ends with a slash, and /api/v1/docs/ lists them."
    return JsonResponse({"detail": detail}, status=404)


urlpatterns = [
    *(path(f"{table.name}/", table.as_list(), name=f"{table.name}-list") for table in _TABLES),
    path("stations/<path:code>/", Stations.as_record(), name="station-detail"),
    path("series/<int:id>/", SeriesTable.as_record(), name="series-detail"),
    path("findings/<int:id>/", Findings.as_record(), name="finding-detail"),
    path("deliveries/<int:id>/", OneDelivery.as_view(), name="delivery-detail"),
    path("deliveries/<int:id>/problems/", Problems.as_list(), name="problems-list"),
    path("filters/<int:id>/", filters.OneFilter.as_view(), name="filter-detail"),
    path("filters/<int:id>/history/", filters.History.as_list(), name="filter-history"),
    path("filters/<int:id>/predictors/", filters.Candidates.as_list(), name="filter-predictors"),
    path("filters/<int:id>/reset/", filters.Reset.as_view(), name="filter-reset"),
    path("filters/<int:id>/retune/", filters.Retune.as_view(), name="filter-retune"),
    path("basins/<slug:code>/", basins.Basins.as_record(), name="basin-detail"),
    *(
        path(f"basins/<slug:code>/{table.name}/", table.as_list(), name=f"basin-{table.name}")
        for table in (basins.Flows, basins.Steps, basins.BasinScores, basins.Floods)
    ),
    path("period-reviews/", PeriodReviews.as_list(), name="period-reviews"),
    path("period-reviews/<int:id>/undo/", UndoPeriodReview.as_view(), name="period-review-undo"),
    *metadata.urlpatterns,
    # These hold no data, so they need no sign-in.
    path("schema/", cache_page(3600)(SpectacularJSONAPIView.as_view()), name="api-schema"),
    path("docs/", SpectacularSwaggerView.as_view(url_name="api-schema"), name="api-docs"),
    path("", RedirectView.as_view(pattern_name="api-docs"), name="api-root"),
    re_path(r"^(?:.*/|deliveries)$", _no_such_route, name="api-unknown"),
]
